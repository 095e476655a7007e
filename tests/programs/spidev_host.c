/* An EVE host for tests, which moves bytes in the ways that real libraries do and is told on stdin what to move.
 *
 * Usage: spidev-host SPI GPIO
 *   SPI   duplex  one transfer for each transaction
 *         split   a transfer for the bytes to send and one for those to receive, in one message
 *         bytes   a message for each byte, held together by cs_change or by a GPIO chip select
 *         plain   write() and read(); needs a GPIO chip select
 *   GPIO  none, v1 or v2: the kernel interface for PD_N (24), chip select (25) and INT_N (23)
 *
 * Each request gets a line in answer:
 *   t HEX COUNT  a transaction: sends the bytes, then receives and prints COUNT more
 *   s HEX COUNT  repeats it, with no pause, until the answer differs from the first
 *   p LEVEL      drives PD_N
 *   l            prints the level of INT_N
 *   i            waits for INT_N to fall
 *   x STATUS     exits */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier, readability-identifier-naming) */
#include <err.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <linux/spi/spidev.h>
#include <poll.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { interrupt_line = 23, power_down_line = 24, chip_select_line = 25, max_bytes = 8192 };

static const char* style;
static bool is_version_1;
static int spi;
static int power_down = -1;
static int chip_select = -1;
static int interrupt = -1;

static int checked(long result, const char* what)
{
    if (result < 0) {
        err(1, "%s", what);
    }
    return (int)result;
}

static int request_output(int chip, unsigned line)
{
    struct gpiohandle_request old = {.lineoffsets = {line}, .flags = GPIOHANDLE_REQUEST_OUTPUT, .lines = 1};
    struct gpio_v2_line_request request = {.offsets = {line}, .config.flags = GPIO_V2_LINE_FLAG_OUTPUT, .num_lines = 1};
    checked(is_version_1 ? ioctl(chip, GPIO_GET_LINEHANDLE_IOCTL, &old) : ioctl(chip, GPIO_V2_GET_LINE_IOCTL, &request),
            "output");
    return is_version_1 ? old.fd : request.fd;
}

static int request_interrupt(int chip)
{
    struct gpioevent_request old = {.lineoffset = interrupt_line, .eventflags = GPIOEVENT_REQUEST_FALLING_EDGE};
    struct gpio_v2_line_request request = {.offsets = {interrupt_line},
                                           .config.flags = GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_FALLING,
                                           .num_lines = 1};
    checked(is_version_1 ? ioctl(chip, GPIO_GET_LINEEVENT_IOCTL, &old) : ioctl(chip, GPIO_V2_GET_LINE_IOCTL, &request),
            "input");
    return is_version_1 ? old.fd : request.fd;
}

static void drive(int line, bool level)
{
    struct gpiohandle_data old = {{level}};
    struct gpio_v2_line_values values = {level, 1};
    if (line >= 0) {
        checked(is_version_1 ? ioctl(line, GPIOHANDLE_SET_LINE_VALUES_IOCTL, &old)
                             : ioctl(line, GPIO_V2_LINE_SET_VALUES_IOCTL, &values),
                "set");
    }
}

static bool interrupt_level(void)
{
    struct gpiohandle_data old = {{0}};
    struct gpio_v2_line_values values = {0, 1};
    checked(is_version_1 ? ioctl(interrupt, GPIOHANDLE_GET_LINE_VALUES_IOCTL, &old)
                         : ioctl(interrupt, GPIO_V2_LINE_GET_VALUES_IOCTL, &values),
            "get");
    return is_version_1 ? old.values[0] : values.bits;
}

static bool wait_for_fall(void)
{
    struct gpio_v2_line_event event;
    checked(poll(&(struct pollfd){interrupt, POLLIN, 0}, 1, -1), "poll");
    const size_t size = checked(read(interrupt, &event, sizeof event), "event");
    return size == (is_version_1 ? sizeof(struct gpioevent_data) : sizeof event) &&
           event.id == GPIO_V2_LINE_EVENT_FALLING_EDGE;
}

/* The bytes received follow those sent. */
static void transact(uint8_t* bytes, unsigned sent, unsigned received)
{
    const uintptr_t at = (uintptr_t)bytes;
    drive(chip_select, false);
    if (strcmp(style, "duplex") == 0) {
        struct spi_ioc_transfer all = {.tx_buf = at, .rx_buf = at, .len = sent + received};
        checked(ioctl(spi, SPI_IOC_MESSAGE(1), &all), "message");
    } else if (strcmp(style, "split") == 0) {
        struct spi_ioc_transfer parts[] = {{.tx_buf = at, .len = sent}, {.rx_buf = at + sent, .len = received}};
        checked(ioctl(spi, received > 0 ? SPI_IOC_MESSAGE(2) : SPI_IOC_MESSAGE(1), parts), "message");
    } else if (strcmp(style, "plain") == 0) {
        checked(write(spi, bytes, sent), "write");
        checked(read(spi, bytes + sent, received), "read");
    } else {
        for (unsigned next = 0; next < sent + received; ++next) {
            struct spi_ioc_transfer one = {.tx_buf = at + next,
                                           .rx_buf = next < sent ? 0 : at + next,
                                           .len = 1,
                                           .cs_change = chip_select < 0 && next + 1 < sent + received};
            checked(ioctl(spi, SPI_IOC_MESSAGE(1), &one), "message");
        }
    }
    drive(chip_select, true);
}

static void run_transaction(char* request, bool until_changed)
{
    static uint8_t wanted[max_bytes];
    static uint8_t first[max_bytes];
    static uint8_t bytes[max_bytes];
    unsigned sent = 0;
    for (; *request != ' '; request += 2) {
        wanted[sent++] = (uint8_t)strtoul((char[]){request[0], request[1], 0}, NULL, 16);
    }
    const unsigned received = (unsigned)strtoul(request, NULL, 10);
    transact(memcpy(first, wanted, sent), sent, received);
    memcpy(bytes, first, sent + received);
    while (until_changed && memcmp(bytes + sent, first + sent, received) == 0) {
        transact(memcpy(bytes, wanted, sent), sent, received);
    }
    for (unsigned next = 0; next < received; ++next) {
        printf("%02x", bytes[sent + next]);
    }
}

static int open_node(const char* path)
{
    struct stat status;
    checked(stat(path, &status) == 0 && S_ISCHR(status.st_mode) ? 0 : -1, path);
    return checked(open(path, O_RDWR), path);
}

int main(int argc, char** argv)
{
    if (argc != 3) {
        errx(2, "usage: spidev-host SPI GPIO");
    }
    style = argv[1];
    spi = open_node("/dev/spidev0.0");
    checked(ioctl(spi, SPI_IOC_WR_MAX_SPEED_HZ, &(uint32_t){1000000}), "speed");
    if (strcmp(argv[2], "none") != 0) {
        is_version_1 = strcmp(argv[2], "v1") == 0;
        const int chip = open_node("/dev/gpiochip0");
        power_down = request_output(chip, power_down_line);
        drive(power_down, true);
        chip_select = request_output(chip, chip_select_line);
        drive(chip_select, true);
        interrupt = request_interrupt(chip);
        close(chip);
    }
    static char line[2 * max_bytes];
    while (fgets(line, sizeof line, stdin)) {
        if (line[0] == 't' || line[0] == 's') {
            run_transaction(line + 2, line[0] == 's');
        } else if (line[0] == 'p') {
            drive(power_down, line[2] == '1');
        } else if (line[0] == 'l' || line[0] == 'i') {
            printf("%d", line[0] == 'l' ? interrupt_level() : wait_for_fall());
        } else {
            return (int)strtol(line + 2, NULL, 10);
        }
        puts("");
        fflush(stdout);
    }
    return 0;
}
