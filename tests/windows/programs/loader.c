/* Stands in for the system's opengl32.dll, and drives ferrogl.dll as a client driver. It links no GL library.
 * Given GL 1.1's names on standard input, it prints them in the order in which the driver's table has them. */

#define _GDI32_ /* It exports wgl functions, so wingdi.h must not import them. */
#include "window.h"

typedef ULONG DHGLRC;
typedef struct { int count; void *functions[336]; } Table;

/* Offsets in gl.spec. */
enum { Color3f = 13, Rectf = 88, Clear = 203, ClearColor = 206, Finish = 216, ReadPixels = 256, GetString = 275 };
enum { BindTexture = 307, IsTexture = 330 };

static HMODULE driver;
static const Table *table;
static DHGLRC contexts[16], current;
static int context_count;

#define DRV(result, name, ...) ((result(WINAPI *)(__VA_ARGS__))(void *)GetProcAddress(driver, "Drv" #name))
#define TABLE(name) ((__typeof__(gl##name) *)table->functions[name])
#define EXTENSION(type, name) ((PFN##type##PROC)DRV(void *, GetProcAddress, const char *)(#name))

/* A program's handle is the address of the driver's. */
static DHGLRC WINAPI driver_handle(HGLRC context) {
    return *(DHGLRC *)context;
}

__declspec(dllexport) HGLRC WINAPI wglCreateContext(HDC dc) {
    contexts[context_count] = DRV(DHGLRC, CreateLayerContext, HDC, int)(dc, 0);
    return contexts[context_count] ? (HGLRC)&contexts[context_count++] : NULL;
}

__declspec(dllexport) BOOL WINAPI wglMakeCurrent(HDC dc, HGLRC context) {
    CHECK(!current || DRV(BOOL, ReleaseContext, DHGLRC)(current));
    current = context ? driver_handle(context) : 0;
    CHECK(!context || WindowFromDC(dc));
    return !context || (table = DRV(const Table *, SetContext, HDC, DHGLRC, void *)(dc, current, NULL));
}

__declspec(dllexport) BOOL WINAPI wglSetPixelFormat(HDC dc, int number, const PIXELFORMATDESCRIPTOR *descriptor) {
    return descriptor && DRV(BOOL, SetPixelFormat, HDC, LONG)(dc, number);
}

static void print_order(void) {
    static char names[336][32];
    for (char name[32]; scanf("%31s", name) == 1;)
        for (int i = 0; i < 336; i++)
            if (table->functions[i] == (void *)GetProcAddress(driver, name)) strcpy(names[i], name);
    for (int i = 0; i < 336; i++) puts(names[i]);
}

static void draws_through_the_table(HDC dc) {
    CHECK(table->count == 336 && strstr((const char *)TABLE(GetString)(GL_RENDERER), "FerroGL"));
    TABLE(ClearColor)(0.0f, 0.2f, 1.0f, 1.0f);
    TABLE(Clear)(GL_COLOR_BUFFER_BIT);
    TABLE(Color3f)(1.0f, 0.4f, 0.0f);
    TABLE(Rectf)(-1.0f, -1.0f, 0.0f, 0.0f);
    TABLE(Finish)();
    CHECK(DRV(BOOL, SwapBuffers, HDC)(dc) && GetPixel(dc, 0, 47) == ORANGE && GetPixel(dc, 63, 0) == BLUE);
    PatBlt(dc, 0, 0, 64, 48, BLACKNESS);
    CHECK(DRV(BOOL, PresentBuffers, HDC, void *)(dc, NULL) && GetPixel(dc, 0, 47) == ORANGE);
}

static void extensions_use_the_loaders_handles(HDC dc, HGLRC first) {
    const int version[] = {WGL_CONTEXT_MAJOR_VERSION_ARB, 4, WGL_CONTEXT_MINOR_VERSION_ARB, 6, 0};
    TABLE(BindTexture)(GL_TEXTURE_2D, 7);
    HGLRC core = EXTENSION(WGLCREATECONTEXTATTRIBSARB, wglCreateContextAttribsARB)(dc, first, version);
    CHECK(core == (HGLRC)&contexts[context_count - 1]);

    HPBUFFERARB pbuffer = EXTENSION(WGLCREATEPBUFFERARB, wglCreatePbufferARB)(dc, 1, 100, 100, NULL);
    HDC offscreen = EXTENSION(WGLGETPBUFFERDCARB, wglGetPbufferDCARB)(pbuffer);
    CHECK(wglMakeCurrent(offscreen, core) && TABLE(IsTexture)(7));
    CHECK(strstr((const char *)TABLE(GetString)(GL_VERSION), "Core"));
    TABLE(ClearColor)(1.0f, 0.4f, 0.0f, 1.0f);
    TABLE(Clear)(GL_COLOR_BUFFER_BIT);
    GLuint pixel = 0;
    CHECK(EXTENSION(WGLMAKECONTEXTCURRENTARB, wglMakeContextCurrentARB)(dc, offscreen, first));
    TABLE(ReadPixels)(99, 99, 1, 1, GL_RGB, GL_UNSIGNED_BYTE, &pixel);
    CHECK(pixel == ORANGE && current == driver_handle(first));
    CHECK(EXTENSION(WGLDESTROYPBUFFERARB, wglDestroyPbufferARB)(pbuffer) && !WindowFromDC(offscreen));
}

int main(void) {
    PIXELFORMATDESCRIPTOR format;
    HDC dc = new_window(64, 48);
    CHECK((driver = LoadLibraryA("ferrogl.dll")) && DRV(BOOL, ValidateVersion, ULONG)(1));
    DRV(void, SetCallbackProcs, int, void **)(3, (void *[]){NULL, NULL, driver_handle});
    int count = DRV(int, DescribePixelFormat, HDC, int, ULONG, void *)(dc, 0, 0, NULL);
    CHECK(count > 0 && DRV(int, DescribePixelFormat, HDC, int, ULONG, void *)(dc, 1, sizeof format, &format) == count);
    CHECK(!(format.dwFlags & PFD_GENERIC_FORMAT) && wglSetPixelFormat(dc, 1, &format));

    HGLRC first = wglCreateContext(dc);
    CHECK(wglMakeCurrent(dc, first));
    draws_through_the_table(dc);
    extensions_use_the_loaders_handles(dc, first);

    DHGLRC other = DRV(DHGLRC, CreateContext, HDC)(dc);
    CHECK(DRV(BOOL, ShareLists, DHGLRC, DHGLRC)(current, other) && DRV(BOOL, CopyContext, DHGLRC, DHGLRC, UINT)(current, other, GL_CURRENT_BIT));
    CHECK(!DRV(BOOL, ReleaseContext, DHGLRC)(other) && DRV(BOOL, DeleteContext, DHGLRC)(other));
    CHECK(wglMakeCurrent(NULL, NULL) && !TABLE(GetString)(GL_RENDERER));
    CHECK(!DRV(const Table *, SetContext, HDC, DHGLRC, void *)(dc, other, NULL));
    print_order();
}
