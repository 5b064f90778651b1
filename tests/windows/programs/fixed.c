/* Fixed function: a lit, textured, fogged cube over the usual scene. It is drawn again after the window grows. */

#include "window.h"

static void draw(int width, int height) {
    glPushAttrib(GL_ALL_ATTRIB_BITS);
    draw_scene(width, height);
    glMatrixMode(GL_PROJECTION);
    glFrustum(-0.4, 0.4, -0.3, 0.3, 1, 20);
    glMatrixMode(GL_MODELVIEW);
    glLightfv(GL_LIGHT0, GL_POSITION, (float[]){2, 3, 1, 1});
    glMaterialfv(GL_FRONT, GL_SPECULAR, (float[]){1, 1, 1, 1});
    glMaterialf(GL_FRONT, GL_SHININESS, 20);
    glFogf(GL_FOG_DENSITY, 0.03f);
    const GLenum features[] = {GL_LIGHTING, GL_LIGHT0, GL_DEPTH_TEST, GL_TEXTURE_2D, GL_FOG};
    for (int i = 0; i < 5; i++) glEnable(features[i]);
    glTranslated(0, 0, -7);
    glRotatef(45, 1, -1.3f, 0.2f);
    for (int face = 0; face < 6; face++) {
        glPushMatrix();
        glRotatef(face < 4 ? 90 * face : 180 * face + 90, face >= 4, face < 4, 0);
        glBegin(GL_QUADS);
        glNormal3f(0, 0, 1);
        for (int corner = 0; corner < 4; corner++) {
            int x = corner == 1 || corner == 2, y = corner / 2;
            glTexCoord2i(x, y);
            glVertex3i(2 * x - 1, 2 * y - 1, 1);
        }
        glEnd();
        glPopMatrix();
    }
    glLoadIdentity();
    glMatrixMode(GL_PROJECTION);
    glLoadIdentity();
    glPopAttrib();
    CHECK(pixel_at(0, 0) == ORANGE && pixel_at(width - 1, height - 1) == BLUE);
    show(width, height);
}

int main(void) {
    open_window(203, 150, 0);
    bind_chequers();
    draw(203, 150);
#ifdef _WIN32
    MoveWindow(WindowFromDC(wglGetCurrentDC()), 0, 0, 400, 300, FALSE);
#else
    XResizeWindow(glXGetCurrentDisplay(), glXGetCurrentDrawable(), 400, 300);
    XSync(glXGetCurrentDisplay(), False);
#endif
    rest();
    draw(400, 300);
}
