/* Resizes its window after a few frames. It declares the little of SDL that it uses, to spare the headers' many dependencies. */

#include "scene.h"

enum { INIT_VIDEO = 0x20, WINDOW_OPENGL = 0x2, WINDOW_RESIZABLE = 0x20 };
int SDL_Init(unsigned), SDL_GL_SetSwapInterval(int);
void *SDL_CreateWindow(const char *, int, int, int, int, unsigned), *SDL_GL_CreateContext(void *);
void SDL_GL_SwapWindow(void *), SDL_SetWindowSize(void *, int, int), SDL_PumpEvents(void), SDL_Quit(void);

int main(void) {
    CHECK(SDL_Init(INIT_VIDEO) == 0);
    void *window = SDL_CreateWindow("", 0, 0, 32, 32, WINDOW_OPENGL | WINDOW_RESIZABLE);
    CHECK(window && SDL_GL_CreateContext(window));
    CHECK(SDL_GL_SetSwapInterval(1) == 0);
    for (int frame = 0; frame < 12; frame++) {
        if (frame == 6) SDL_SetWindowSize(window, 64, 48);
        SDL_PumpEvents();
        draw_scene(frame < 6 ? 32 : 64, frame < 6 ? 32 : 48);
        SDL_GL_SwapWindow(window);
    }
    SDL_Quit();
}
