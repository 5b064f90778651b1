#include <GL/glut.h>

#include "scene.h"

static void display(void) {
    draw_scene(64, 48);
    glutSwapBuffers();
    exit(0);
}

int main(int argc, char **argv) {
    glutInit(&argc, argv);
    glutInitDisplayMode(GLUT_RGB | GLUT_DOUBLE | GLUT_DEPTH);
    glutInitWindowSize(64, 48);
    glutCreateWindow("");
    glutDisplayFunc(display);
    glutMainLoop();
}
