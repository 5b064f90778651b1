/* Keeps Wine's desktop running until its input ends. Otherwise it stops between programs, and can take ten seconds to
 * start again. */

#include <stdio.h>
#include <windows.h>

int main(void) {
    GetDesktopWindow();
    while (getchar() != EOF) continue;
}
