#include <GLFW/glfw3.h>

#include "scene.h"

int main(void) {
    CHECK(glfwInit());
    GLFWwindow *window = glfwCreateWindow(64, 48, "", NULL, NULL);
    CHECK(window);
    glfwMakeContextCurrent(window);
    glfwSwapInterval(1);
    draw_scene(64, 48);
    glfwSwapBuffers(window);
    glfwTerminate();
}
