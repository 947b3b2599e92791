#include <snarl.h>
#include <stdio.h>

int main(void) {
    snarl_name_thread("annotated");
    printf("%d\n", snarl_is_recording());
    return 0;
}
