/* OSMesa and ferrogl.h, linked through ferrogl.def. */

#include <GL/osmesa.h>
#include <ferrogl.h>

#include "../../drop_in/programs/scene.h"

int main(void) {
    GLuint buffer[2][2];
    OSMesaContext context = OSMesaCreateContext(OSMESA_RGBA, NULL);
    CHECK(ferrogl_api_version(FERROGL_API_CORE) == 46 && OSMesaMakeCurrent(context, buffer, GL_UNSIGNED_BYTE, 2, 2));
    draw_scene(2, 2);
    glFinish();
    CHECK(buffer[0][0] == 0xff0066ff && buffer[1][1] == 0xffff3300 && !wglGetCurrentContext());
    OSMesaDestroyContext(context);
}
