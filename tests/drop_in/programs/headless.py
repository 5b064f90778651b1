"""Draws the scene of scene.h with EGL's default display, and prints the context's strings.

The first argument is the name to load EGL by. A second one has the Python package activated first.
"""

import ctypes
import importlib
import sys
from ctypes import byref, c_char_p, c_float, c_int, c_void_p
from typing import Any

if len(sys.argv) > 2:
    importlib.import_module("ferrogl").activate()
egl = ctypes.CDLL(sys.argv[1])
egl.eglGetProcAddress.restype = c_void_p


def call(name: str, *arguments: object, result: Any = c_void_p) -> Any:
    value = ctypes.CFUNCTYPE(result, *map(type, arguments))(egl.eglGetProcAddress(name.encode()))(*arguments)
    return c_void_p(value) if result is c_void_p else value


def integers(*values: int) -> Any:
    return (c_int * len(values))(*values)


NONE, WIDTH, HEIGHT, RED_SIZE, SURFACE_TYPE, PBUFFER, OPENGL_API = 0x3038, 0x3057, 0x3056, 0x3024, 0x3033, 1, 0x30A2
RENDERER, VERSION, EXTENSIONS, GLSL_VERSION, COLOR_BUFFER = 0x1F01, 0x1F02, 0x1F03, 0x8B8C, 0x4000
null, config = c_void_p(), c_void_p()
display = call("eglGetDisplay", null)
call("eglInitialize", display, null, null)
call("eglBindAPI", c_int(OPENGL_API))
egl.eglChooseConfig(display, integers(RED_SIZE, 8, SURFACE_TYPE, PBUFFER, NONE), byref(config), 1, byref(c_int()))
surface = call("eglCreatePbufferSurface", display, config, integers(WIDTH, 64, HEIGHT, 48, NONE))
call("eglMakeCurrent", display, surface, surface, call("eglCreateContext", display, config, null, null))
call("glClearColor", *map(c_float, (0, 0.2, 1, 1)))
call("glClear", c_int(COLOR_BUFFER))
call("glColor3f", *map(c_float, (1, 0.4, 0)))
call("glRectf", *map(c_float, (-1, -1, 0, 0)))
call("eglSwapBuffers", display, surface)
for string in (RENDERER, VERSION, GLSL_VERSION, EXTENSIONS):
    print(call("glGetString", c_int(string), result=c_char_p).decode())
