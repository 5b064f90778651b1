/* The rules of WGL and its extensions. Each runs with a new 64x48 window and a current context. */

#include "window.h"

#define FAILS(call, error) CHECK(!(call) && (GetLastError() & 0xffff) == (error))

static int integer(GLenum name) {
    GLint value = -1;
    glGetIntegerv(name, &value);
    return value;
}

static int attribute(int format, int name) {
    int value = -1;
    CHECK(WGL(GETPIXELFORMATATTRIBIVARB, GetPixelFormatAttribivARB)(wglGetCurrentDC(), format, 0, 1, &name, &value));
    return value;
}

static void the_extensions_are_named_and_found(HDC dc) {
    const char *names[] = {"ARB_create_context ", "ARB_create_context_profile", "ARB_pixel_format", "ARB_multisample",
                           "ARB_pbuffer", "ARB_extensions_string", "EXT_swap_control"};
    for (int i = 0; i < 7; i++) CHECK(strstr(WGL(GETEXTENSIONSSTRINGARB, GetExtensionsStringARB)(dc), names[i]));
    CHECK(FIND("glDrawArraysInstanced") && !FIND("glPathCommandsNV") && !FIND("glNothing") && !FIND(NULL));
}

static void every_format_is_what_it_says(HDC dc) {
    int count = DescribePixelFormat(dc, 1, 0, NULL);
    CHECK(count == attribute(0, WGL_NUMBER_PIXEL_FORMATS_ARB));
    for (int number = 1; number <= count; number++) {
        PIXELFORMATDESCRIPTOR format;
        HPBUFFERARB pbuffer = WGL(CREATEPBUFFERARB, CreatePbufferARB)(dc, number, 4, 4, NULL);
        HDC offscreen = WGL(GETPBUFFERDCARB, GetPbufferDCARB)(pbuffer);
        HGLRC context = wglCreateContext(offscreen);
        CHECK(DescribePixelFormat(dc, number, sizeof format, &format) && GetPixelFormat(offscreen) == number);
        CHECK(wglMakeCurrent(offscreen, context) && !(format.dwFlags & PFD_GENERIC_FORMAT));
        CHECK(integer(GL_ALPHA_BITS) == format.cAlphaBits && integer(GL_DEPTH_BITS) == format.cDepthBits);
        CHECK(integer(GL_STENCIL_BITS) == format.cStencilBits && integer(GL_SAMPLES) == attribute(number, WGL_SAMPLES_ARB));
        CHECK(integer(GL_DOUBLEBUFFER) == !!(format.dwFlags & PFD_DOUBLEBUFFER));
        glClearColor(1.0f, 0.4f, 0.0f, 1.0f);
        glClear(GL_COLOR_BUFFER_BIT);
        CHECK(pixel_at(3, 3) == ORANGE && wglDeleteContext(context) && WGL(DESTROYPBUFFERARB, DestroyPbufferARB)(pbuffer));
    }
    FAILS(DescribePixelFormat(dc, count + 1, sizeof USUAL_FORMAT, &(PIXELFORMATDESCRIPTOR){0}), ERROR_INVALID_PIXEL_FORMAT);
}

static void a_windows_format_is_set_once(HDC dc) {
    int number = GetPixelFormat(dc);
    FAILS(SetPixelFormat(dc, number + 1, &USUAL_FORMAT), ERROR_INVALID_PIXEL_FORMAT);
    CHECK(GetPixelFormat(GetDCEx(WindowFromDC(dc), NULL, DCX_CACHE)) == number && !GetPixelFormat(new_window(1, 1)));
}

static void choosing_follows_the_match_criteria(HDC dc) {
    int number = 0;
    UINT count = 0;
    PFNWGLCHOOSEPIXELFORMATARBPROC choose = WGL(CHOOSEPIXELFORMATARB, ChoosePixelFormatARB);
    CHECK(choose(dc, NULL, (float[]){WGL_SAMPLES_ARB, 3, 0}, 1, &number, &count) && count == 1);
    CHECK(attribute(number, WGL_SAMPLES_ARB) == 4 && !choose_format((int[]){WGL_STEREO_ARB, 1, 0}));
    FAILS(choose(dc, (int[]){0x1234, 1, 0}, NULL, 1, &number, &count), ERROR_INVALID_PARAMETER);
}

static void samples_are_resolved_at_a_swap(HDC dc) {
    dc = move_to_window(8, 8, choose_format((int[]){WGL_SAMPLES_ARB, 4, WGL_DOUBLE_BUFFER_ARB, 1, 0}));
    glViewport(0, 0, 8, 8);
    glClear(GL_COLOR_BUFFER_BIT);
    glRectf(-1, -1, 0.125f, 1);
    swap();
    CHECK(GetRValue(GetPixel(dc, 3, 0)) == 255 && abs(GetRValue(GetPixel(dc, 4, 0)) - 128) <= 1 && !GetPixel(dc, 5, 0));
}

static void a_swap_by_copy_keeps_the_back_buffer(HDC dc) {
    dc = move_to_window(64, 48, choose_format((int[]){WGL_SWAP_METHOD_ARB, WGL_SWAP_COPY_ARB, 0}));
    draw_scene(64, 48);
    CHECK(wglSwapLayerBuffers(dc, WGL_SWAP_MAIN_PLANE) && pixel_at(0, 0) == ORANGE && GetPixel(dc, 0, 47) == ORANGE);
}

static void the_back_buffer_reads_as_the_frame_just_shown(HDC dc) {
    draw_scene(64, 48);
    swap();
    CHECK(pixel_at(0, 0) == ORANGE && GetPixel(dc, 0, 47) == ORANGE);
}

static void the_first_frame_after_a_resize_fills_the_window(HDC dc) {
    draw_scene(64, 48);
    swap();
    SetWindowPos(WindowFromDC(dc), NULL, 0, 0, 100, 80, SWP_NOMOVE | SWP_NOZORDER);
    glClear(GL_COLOR_BUFFER_BIT);
    swap();
    CHECK(GetPixel(dc, 99, 0) == BLUE && GetPixel(dc, 0, 79) == BLUE);
}

static void deep_colour_is_for_pbuffers_and_deep_depth_for_windows_too(HDC dc) {
    int ten_bit = choose_format((int[]){WGL_RED_BITS_ARB, 10, 0});
    int floating = choose_format((int[]){WGL_PIXEL_TYPE_ARB, WGL_TYPE_RGBA_FLOAT_ARB, 0});
    CHECK(attribute(ten_bit, WGL_RED_BITS_ARB) == 10 && attribute(floating, WGL_RED_BITS_ARB) == 16);
    CHECK(!attribute(ten_bit, WGL_DRAW_TO_WINDOW_ARB));
    dc = move_to_window(8, 8, choose_format((int[]){WGL_DEPTH_BITS_ARB, 32, 0}));
    CHECK(dc && integer(GL_DEPTH_BITS) == 32);
}

static void the_front_buffer_shows_at_a_flush(HDC dc) {
    SetViewportOrgEx(dc, 10, 10, NULL);
    glDrawBuffer(GL_FRONT);
    draw_scene(64, 48);
    glFlush();
    CHECK(GetPixel(dc, -10, 37) == ORANGE && GetPixel(dc, 53, -10) == BLUE);
}

static void a_destroyed_window_fails_to_swap(HDC dc) {
    CHECK(DestroyWindow(WindowFromDC(dc)));
    draw_scene(32, 32);
    glFinish();
    CHECK(!SwapBuffers(dc) && pixel_at(0, 0) == ORANGE);
}

static void the_swap_interval_is_kept(HDC dc) {
    CHECK(dc && WGL(GETSWAPINTERVALEXT, GetSwapIntervalEXT)() == 1 && WGL(SWAPINTERVALEXT, SwapIntervalEXT)(0));
    FAILS(WGL(SWAPINTERVALEXT, SwapIntervalEXT)(-1), ERROR_INVALID_DATA);
    CHECK(WGL(GETSWAPINTERVALEXT, GetSwapIntervalEXT)() == 0);
}

static void bad_requests_for_contexts_have_their_errors(HDC dc) {
    PFNWGLCREATECONTEXTATTRIBSARBPROC create = WGL(CREATECONTEXTATTRIBSARB, CreateContextAttribsARB);
    FAILS(create(dc, NULL, (int[]){WGL_CONTEXT_MAJOR_VERSION_ARB, 5, 0}), ERROR_INVALID_VERSION_ARB);
    FAILS(create(dc, NULL, (int[]){WGL_CONTEXT_PROFILE_MASK_ARB, 3, 0}), ERROR_INVALID_PROFILE_ARB);
    FAILS(create(dc, NULL, (int[]){0x1234, 1, 0}), ERROR_INVALID_PARAMETER);
    FAILS(create(dc, (HGLRC)1, NULL), ERROR_INVALID_OPERATION);
    FAILS(wglCreateContext(NULL), ERROR_INVALID_HANDLE);
    FAILS(wglMakeCurrent(dc, (HGLRC)1), ERROR_INVALID_HANDLE);
    CHECK(!wglGetCurrentContext() && !wglGetCurrentDC() && !glGetString(GL_VERSION));
    CHECK(wglMakeCurrent(dc, create(dc, NULL, (int[]){WGL_CONTEXT_MAJOR_VERSION_ARB, 3, WGL_CONTEXT_PROFILE_MASK_ARB, WGL_CONTEXT_ES_PROFILE_BIT_EXT, 0})));
    CHECK(strstr((const char *)glGetString(GL_VERSION), "OpenGL ES 3"));
}

static void sharing_keeps_state_and_never_loses_objects(HDC dc) {
    HGLRC first = wglGetCurrentContext(), second = wglCreateContext(dc), third = wglCreateContext(dc);
    GLuint list = glGenLists(1);
    CHECK(wglMakeCurrent(dc, second) && !glIsList(list));
    glMatrixMode(GL_TEXTURE);
    CHECK(wglShareLists(first, second) && glIsList(list) && integer(GL_MATRIX_MODE) == GL_TEXTURE);
    CHECK(wglCopyContext(second, third, GL_TRANSFORM_BIT) && wglMakeCurrent(dc, third) && integer(GL_MATRIX_MODE) == GL_TEXTURE);
    glBindTexture(GL_TEXTURE_2D, 5);
    CHECK(!wglShareLists(first, third) && glIsTexture(5));
    CHECK(wglDeleteContext(first) && wglMakeCurrent(dc, second) && glIsList(list));
}

static HDC shared_dc;

static DWORD WINAPI draw_with(void *context) {
    if (!wglMakeCurrent(shared_dc, context)) return GetLastError();
    draw_scene(64, 48);
    return 0;
}

static DWORD on_small_thread(LPTHREAD_START_ROUTINE work, void *argument) {
    DWORD result;
    HANDLE thread = CreateThread(NULL, 64 << 10, work, argument, STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
    CHECK(WaitForSingleObject(thread, INFINITE) == WAIT_OBJECT_0 && GetExitCodeThread(thread, &result));
    return result;
}

static void a_context_is_busy_until_its_thread_ends(HDC dc) {
    HGLRC context = wglGetCurrentContext();
    shared_dc = dc;
    CHECK(on_small_thread(draw_with, context) == ERROR_BUSY && wglMakeCurrent(NULL, NULL));
    CHECK(on_small_thread(draw_with, context) == 0 && wglMakeCurrent(dc, context) && pixel_at(0, 0) == ORANGE);
}

/* Its frame is 16,000 floats for each lane: a megabyte with AVX-512, which is more than the thread's stack. */
static DWORD WINAPI draw_with_large_frame(void *context) {
    CHECK(wglMakeCurrent(shared_dc, context));
    use_program(COVERING_TRIANGLE, "out vec4 color; void main() { float a[16000]; int i = int(gl_FragCoord.x);"
                                   "a[15999 - i] = 1; a[i] = 0.4; color = vec4(a[15999 - i], a[i], 0, 1); }");
    glViewport(0, 0, 4, 4);
    glDrawArrays(GL_TRIANGLES, 0, 3);
    return pixel_at(3, 3);
}

static void a_large_frame_runs_on_a_small_stack(HDC dc) {
    shared_dc = dc;
    CHECK(on_small_thread(draw_with_large_frame, wglCreateContext(dc)) == ORANGE);
}

static void no_page_is_writable_and_executable(HDC dc) {
    MEMORY_BASIC_INFORMATION region;
    int code = 0;
    draw_scene(64, 48);
    CHECK(SwapBuffers(dc));
    for (char *at = NULL; VirtualQuery(at, &region, sizeof region); at += region.RegionSize) {
        CHECK(region.Type != MEM_PRIVATE || region.Protect != PAGE_EXECUTE_READWRITE);
        code += region.Type == MEM_PRIVATE && region.Protect == PAGE_EXECUTE_READ;
    }
    CHECK(code > 0 || strstr((const char *)glGetString(GL_RENDERER), "portable"));
}

static void a_pbuffer_is_read_while_a_window_is_drawn(HDC dc) {
    int height = 0;
    HGLRC context = wglGetCurrentContext();
    FAILS(WGL(CREATEPBUFFERARB, CreatePbufferARB)(dc, 1, 0, 1, NULL), ERROR_INVALID_DATA);
    FAILS(WGL(CREATEPBUFFERARB, CreatePbufferARB)(dc, 1, 1, 1 << 20, NULL), ERROR_NO_SYSTEM_RESOURCES);
    HPBUFFERARB pbuffer = WGL(CREATEPBUFFERARB, CreatePbufferARB)(dc, 1, 8, 1 << 20, (int[]){WGL_PBUFFER_LARGEST_ARB, 1, 0});
    HDC offscreen = WGL(GETPBUFFERDCARB, GetPbufferDCARB)(pbuffer);
    CHECK(WGL(QUERYPBUFFERARB, QueryPbufferARB)(pbuffer, WGL_PBUFFER_HEIGHT_ARB, &height));
    CHECK(height == attribute(1, WGL_MAX_PBUFFER_HEIGHT_ARB) && wglMakeCurrent(offscreen, context));
    draw_scene(8, 8);
    CHECK(WGL(MAKECONTEXTCURRENTARB, MakeContextCurrentARB)(dc, offscreen, context));
    CHECK(WGL(GETCURRENTREADDCARB, GetCurrentReadDCARB)() == offscreen && pixel_at(0, 0) == ORANGE && pixel_at(0, 999) == BLUE);
    CHECK(WGL(RELEASEPBUFFERDCARB, ReleasePbufferDCARB)(pbuffer, offscreen) && WGL(DESTROYPBUFFERARB, DestroyPbufferARB)(pbuffer));
    FAILS(WGL(GETPBUFFERDCARB, GetPbufferDCARB)(pbuffer), ERROR_INVALID_HANDLE);
}

static void gl_and_gdi_take_turns_on_a_bitmap(HDC dc) {
    PIXELFORMATDESCRIPTOR format = USUAL_FORMAT;
    format.dwFlags = PFD_DRAW_TO_BITMAP | PFD_SUPPORT_OPENGL | PFD_SUPPORT_GDI;
    HDC memory = CreateCompatibleDC(dc);
    CHECK(SetPixelFormat(memory, ChoosePixelFormat(memory, &format), &format));
    for (int bits = 16; bits <= 32; bits += 8) {
        BYTE *bytes;
        BITMAPINFO info = {.bmiHeader = {sizeof(BITMAPINFOHEADER), 10, 6, 1, bits}};
        DeleteObject(SelectObject(memory, CreateDIBSection(dc, &info, DIB_RGB_COLORS, (void **)&bytes, NULL, 0)));
        CHECK(wglMakeCurrent(memory, wglCreateContext(memory)));
        SetPixel(memory, 9, 0, RGB(0, 255, 0));
        glColor3f(0, 0, 1);
        glRectf(-1, -1, 0, 0);
        glFinish();
        CHECK(bytes[0] == (bits == 16 ? 0x1f : 0xff) && bytes[1] == 0 && GetPixel(memory, 9, 0) == RGB(0, 255, 0));
        SetPixel(memory, 0, 5, RGB(255, 0, 0));
        glRectf(0, -1, 1, 0);
        glFinish();
        CHECK(GetPixel(memory, 0, 5) == RGB(255, 0, 0) && GetPixel(memory, 9, 5) == RGB(0, 0, 255));
    }
}

static HFONT true_type(int height) {
    return CreateFontA(height, 0, 0, 0, 0, 0, 0, 0, ANSI_CHARSET, OUT_TT_ONLY_PRECIS, 0, NONANTIALIASED_QUALITY, 0, "Tahoma");
}

/* Of the pixels that GDI or GL has set, the percentage on which they differ. GDI's baseline is 10 pixels up. */
static int difference_from_gdi(HDC with_font, const WCHAR *text) {
    int either = 0, different = 0;
    HDC dc = CreateCompatibleDC(NULL);
    SelectObject(dc, CreateBitmap(64, 48, 1, 1, NULL));
    SelectObject(dc, GetCurrentObject(with_font, OBJ_FONT));
    PatBlt(dc, 0, 0, 64, 48, BLACKNESS);
    SetTextColor(dc, RGB(255, 255, 255));
    SetBkMode(dc, TRANSPARENT);
    SetTextAlign(dc, TA_BASELINE);
    TextOutW(dc, 4, 38, text, wcslen(text));
    for (int i = 0; i < 64 * 48; i++) {
        int gdi = GetPixel(dc, i % 64, 47 - i / 64) != 0, gl = pixel_at(i % 64, i / 64) != 0;
        either += gdi | gl;
        different += gdi ^ gl;
    }
    CHECK(either > 20);
    return (100 * different + either - 1) / either;
}

static void font_bitmaps_match_gdis_text(HDC dc) {
    HGDIOBJ fonts[] = {GetStockObject(ANSI_FIXED_FONT), true_type(-20)};
    glPixelStorei(GL_UNPACK_ROW_LENGTH, 99);
    for (int i = 0; i < 2; i++) {
        SelectObject(dc, fonts[i]);
        CHECK(i ? wglUseFontBitmapsA(dc, 0, 256, 1000) : wglUseFontBitmapsW(dc, 0, 256, 1000));
        glClear(GL_COLOR_BUFFER_BIT);
        GL(WINDOWPOS2I, WindowPos2i)(4, 10);
        glListBase(1000);
        glCallLists(4, GL_UNSIGNED_BYTE, i ? "\x80 jQ" : "\xc9 jQ");
        CHECK(difference_from_gdi(dc, i ? L"\x20ac jQ" : L"\xc9 jQ") == 0 && integer(GL_UNPACK_ROW_LENGTH) == 99);
    }
}

static void font_outlines_cover_gdis_text(HDC dc) {
    GLYPHMETRICSFLOAT metrics[128];
    GLfloat matrix[16];
    SelectObject(dc, true_type(-44));
    CHECK(wglUseFontOutlinesA(dc, 0, 128, 1000, 0, 0.25f, WGL_FONT_POLYGONS, metrics));
    glOrtho(-4 / 44.0, 60 / 44.0, -10 / 44.0, 38 / 44.0, -1, 1);
    glEnable(GL_CULL_FACE);
    for (int back = 0; back < 2; back++) {
        glCullFace(back ? GL_FRONT : GL_BACK);
        glClear(GL_COLOR_BUFFER_BIT);
        glPushMatrix();
        glCallList(1000 + 'B');
        glGetFloatv(GL_MODELVIEW_MATRIX, matrix);
        glPopMatrix();
        /* GDI fits its outline to the pixel grid, which moves the edges a little. */
        CHECK(difference_from_gdi(dc, L"B") < 30 && abs((int)(1000 * ((matrix[12] + 56 / 64.0) / matrix[0] - metrics['B'].gmfCellIncX))) <= 1);
    }
    CHECK(wglUseFontOutlinesW(dc, 'O', 1, 1, 0.01f, 0, WGL_FONT_LINES, NULL) && glIsList(1));
    FAILS(wglUseFontOutlinesW(dc, 'O', 1, 1, -1, 0, WGL_FONT_LINES, NULL), ERROR_INVALID_PARAMETER);
}

int main(void) {
    void (*const rules[])(HDC) = {
        the_extensions_are_named_and_found, every_format_is_what_it_says, a_windows_format_is_set_once,
        choosing_follows_the_match_criteria, samples_are_resolved_at_a_swap, a_swap_by_copy_keeps_the_back_buffer,
        the_front_buffer_shows_at_a_flush, a_destroyed_window_fails_to_swap, the_swap_interval_is_kept,
        bad_requests_for_contexts_have_their_errors, sharing_keeps_state_and_never_loses_objects,
        a_context_is_busy_until_its_thread_ends, a_large_frame_runs_on_a_small_stack, no_page_is_writable_and_executable,
        a_pbuffer_is_read_while_a_window_is_drawn, gl_and_gdi_take_turns_on_a_bitmap, font_bitmaps_match_gdis_text,
        font_outlines_cover_gdis_text, the_back_buffer_reads_as_the_frame_just_shown,
        the_first_frame_after_a_resize_fills_the_window, deep_colour_is_for_pbuffers_and_deep_depth_for_windows_too,
    };
    for (size_t i = 0; i < sizeof rules / sizeof *rules; i++) {
        open_window(64, 48, 0);
        rules[i](wglGetCurrentDC());
        CHECK(glGetError() == GL_NO_ERROR);
    }
}
