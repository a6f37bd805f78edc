/* A first process for Linux that needs no C library: see docs/guide/linux.md. It forks a child, and powers off. */

enum { EXIT = 1, FORK = 2, WRITE = 4, WAIT4 = 7, REBOOT = 55, IOCTL = 54 };
enum { TCSBRK = 0x20005405, POWER_OFF = 0x4321fedc };

/* The kernel's second result is 1 in the child of a fork, and 0 in its parent. */
static long second_result;

static long call_kernel(long number, long a, long b, long c)
{
    register long g1 __asm__("g1") = number;
    register long o0 __asm__("o0") = a, o1 __asm__("o1") = b, o2 __asm__("o2") = c, o3 __asm__("o3") = 0;
    __asm__ volatile("ta 0x10" : "+r"(o0), "+r"(o1) : "r"(g1), "r"(o2), "r"(o3) : "memory", "cc");
    second_result = o1;
    return o0;
}

static void print(const char *text)
{
    long length = 0;
    while (text[length]) length++;
    call_kernel(WRITE, 1, (long)text, length);
}

void _start(void)
{
    static volatile char word[] = "parent\n";
    print("init: hello\n");
    call_kernel(FORK, 0, 0, 0);
    if (second_result) {
        /* The child gets a copy of the page, so the parent does not see this. */
        word[0] = 'P';
        print("init: the child runs\n");
        call_kernel(EXIT, 0, 0, 0);
    }
    call_kernel(WAIT4, -1, 0, 0);
    print("init: back in the ");
    print((const char *)word);
    /* Waits until the console has sent everything. */
    call_kernel(IOCTL, 1, TCSBRK, 1);
    call_kernel(REBOOT, 0xfee1dead, 672274793, POWER_OFF);
}
