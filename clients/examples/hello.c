/* Any code that builds EVE commands can feed eved_submit(); here they are written out. */
#include <eved.h>
#include <stdio.h>

static const uint32_t frame[] = {
    0xffffff00,                            /* CMD_DLSTART */
    0x02003870,                            /* CLEAR_COLOR_RGB(0, 56, 112) */
    0x26000007,                            /* CLEAR(1, 1, 1) */
    0xffffff0c, 20 | 20 << 16, 31, 0x6948, /* CMD_TEXT(20, 20, 31, 0, "Hi") */
    0x00000000,                            /* DISPLAY */
    0xffffff01,                            /* CMD_SWAP */
};

int main(void)
{
    eved_layer* layer = NULL;
    eved_error error = eved_connect("hello", NULL, &layer);
    if (error == EVED_OK) {
        error = eved_submit(layer, frame, sizeof frame);
    }
    while (error == EVED_OK) {
        const eved_event* event = NULL;
        error = eved_next_event(layer, -1, &event);
        if (error == EVED_OK && event->type == EVED_EVENT_RESET) {
            error = eved_submit(layer, frame, sizeof frame);
        } else if (error == EVED_OK && event->type == EVED_EVENT_TOUCH_DOWN) {
            printf("touched at %d, %d\n", event->x, event->y);
            eved_disconnect(layer);
            return 0;
        }
    }
    fprintf(stderr, "hello: %s\n", eved_error_message());
    eved_disconnect(layer);
    return 1;
}
