"""Draws with the Windows wheel through WGL and OSMesa, here and in a child that does not activate it."""

import ctypes
import ctypes.util
import struct
import subprocess
import sys
from ctypes import c_char_p, c_float, c_void_p
from typing import Any

import ferrogl

RENDERER = 0x1F01
COLOR_BUFFER = 0x4000
RGBA = 0x1908
UNSIGNED_BYTE = 0x1401
WS_POPUP = 0x80000000
PFD_DRAW_TO_WINDOW = 0x4
PFD_SUPPORT_OPENGL = 0x20
ORANGE = bytes([255, 102, 0, 255])


def handle(function: Any, *arguments: object) -> c_void_p:
    function.restype = c_void_p
    value = function(*arguments)
    assert value, function.__name__
    return c_void_p(value)


def clear(gl: ctypes.CDLL) -> None:
    renderer = c_char_p(handle(gl.glGetString, RENDERER).value).value
    assert renderer and renderer.startswith(b"FerroGL"), renderer
    gl.glClearColor(*map(c_float, (1, 0.4, 0, 1)))
    gl.glClear(COLOR_BUFFER)
    gl.glFinish()


def draw_with_wgl() -> None:
    gl = ctypes.CDLL("opengl32.dll")
    user = ctypes.CDLL("user32.dll")
    window = handle(user.CreateWindowExW, 0, "STATIC", None, WS_POPUP, 0, 0, 8, 8, None, None, None, None)
    device = handle(user.GetDC, window)
    descriptor = struct.pack("<HHIBB30x", 40, 1, PFD_DRAW_TO_WINDOW | PFD_SUPPORT_OPENGL, 0, 32)
    assert gl.wglSetPixelFormat(device, gl.wglChoosePixelFormat(device, descriptor), descriptor)
    assert gl.wglMakeCurrent(device, handle(gl.wglCreateContext, device))
    clear(gl)
    pixel = ctypes.create_string_buffer(4)
    gl.glReadPixels(0, 0, 1, 1, RGBA, UNSIGNED_BYTE, pixel)
    assert pixel.raw == ORANGE, pixel.raw


def draw_with_osmesa() -> None:
    # As PyOpenGL finds it.
    osmesa = ctypes.CDLL(ctypes.util.find_library("OSMesa"))
    pixel = ctypes.create_string_buffer(4)
    assert osmesa.OSMesaMakeCurrent(handle(osmesa.OSMesaCreateContext, RGBA, None), pixel, UNSIGNED_BYTE, 1, 1)
    clear(osmesa)
    assert pixel.raw == ORANGE, pixel.raw


if sys.argv[1:] != ["child"]:
    ferrogl.activate()
    subprocess.run([sys.executable, __file__, "child"], check=True)
draw_with_wgl()
draw_with_osmesa()
print("drew")
