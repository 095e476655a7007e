/* libeved: draw on an EVE display that eved shares between programs.
 *
 * Each layer has a connection of its own. One that never draws stays off the screen, and still has sound, pins and
 * flash. Use a layer from one thread at a time.
 * If eved restarts, the library reconnects, restores the layer's settings and gives EVED_EVENT_RESET. */
#ifndef EVED_H
#define EVED_H

/* NOLINTBEGIN(modernize-*, readability-identifier-naming): this is C. */
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct eved_layer eved_layer;

/* Later versions may add errors. After any, eved_error_message() has the cause and the remedy. */
typedef enum eved_error {
    EVED_OK = 0,
    EVED_ERROR_PROTOCOL = 1,
    EVED_ERROR_INVALID = 2,
    EVED_ERROR_UNSUPPORTED = 3,
    EVED_ERROR_LIMIT = 4,
    EVED_ERROR_DENIED = 5,
    EVED_ERROR_NO_CHIP = 6,
    EVED_ERROR_FAILED = 7,
    EVED_ERROR_DISCONNECTED = 100, /* eved is away; wait for EVED_EVENT_RESET */
    EVED_ERROR_TIMEOUT = 101,      /* also when a signal ends a wait */
    EVED_ERROR_SYSTEM = 102
} eved_error;

/* About this thread's last error. The offset is that of the refused command in its batch, or -1. */
const char* eved_error_message(void);
long eved_error_offset(void);

/* `name` appears in eved's log and status. A null `socket_path` means $EVED_SOCKET, or /run/eved/eved.sock. */
eved_error eved_connect(const char* name, const char* socket_path, eved_layer** layer);
/* Removes the layer. Takes null too. */
void eved_disconnect(eved_layer* layer);

/* Later versions may add fields at the end. */
typedef struct eved_display {
    const char* chip; /* "FT813", or "" if eved has found none */
    int generation;   /* 1: FT80x, 2: FT81x and BT88x, 3: BT815/6, 4: BT817/8; 0: none */
    int width;
    int height;
    int fingers;
    uint32_t ram_bytes;
    uint32_t frame_period_us;
    int max_sample_rate; /* 48000, unless the bus is too slow for that */
} eved_display;

/* Lives as long as the client. May change at EVED_EVENT_RESET. */
const eved_display* eved_get_display(const eved_layer* layer);

typedef enum eved_input_mode {
    EVED_INPUT_SHARED = 0,   /* touches go to this layer and to the uinput touchscreen */
    EVED_INPUT_PASS = 1,     /* to whatever is beneath */
    EVED_INPUT_EXCLUSIVE = 2 /* to this layer only */
} eved_input_mode;

/* A new layer covers the screen, has z 0, is visible and shares input. It appears with its first frame. */
eved_error eved_set_rect(eved_layer* layer, int x, int y, int width, int height);
eved_error eved_set_z(eved_layer* layer, int z);
eved_error eved_set_visible(eved_layer* layer, int visible);
eved_error eved_set_input_mode(eved_layer* layer, eved_input_mode mode);

/* Keys go to the topmost layer that wants them and is neither hidden nor suspended. A new layer does not want them. */
eved_error eved_set_wants_keys(eved_layer* layer, int wanted);

typedef enum eved_health { EVED_HEALTH_OK = 0, EVED_HEALTH_LOADING = 1, EVED_HEALTH_FAILED = 2 } eved_health;

/* Says how the program is, for the status to show with its layer. `note` is a line for people, of which 1024 bytes are
 * kept, or null. A new layer is ok. */
eved_error eved_set_health(eved_layer* layer, eved_health health, const char* note);

/* Sends whole coprocessor commands, and returns when eved has applied all of them or none. */
eved_error eved_submit(eved_layer* layer, const void* commands, size_t size);

typedef struct eved_result {
    uint32_t offset; /* of the word that the chip would have replaced */
    uint32_t value;
} eved_result;

/* The results of the last batch, in order. Valid until the next one. */
const eved_result* eved_get_results(const eved_layer* layer, size_t* count);

typedef enum eved_pixel_format {
    EVED_PIXELS_RGB565 = 1,   /* 16-bit words */
    EVED_PIXELS_XRGB8888 = 2, /* 32-bit words, with blue in the lowest byte; the chip keeps 5, 6 and 5 bits */
    EVED_PIXELS_ARGB8888 = 3  /* likewise, and not premultiplied; the chip keeps RGB565 and 8 bits of alpha */
} eved_pixel_format;

/* Later versions may add fields at the end. */
typedef struct eved_pixels {
    void* data;
    int width;
    int height;
    int stride; /* bytes from one row to the next */
    eved_pixel_format format;
} eved_pixels;

/* Makes a buffer of zeros to draw in, which appears at the layer's top left corner when it is committed.
 * It lives until this function next succeeds, or as long as the layer, and it outlasts a restart of eved. */
eved_error eved_create_pixels(eved_layer* layer, int width, int height, eved_pixel_format format,
                              const eved_pixels** pixels);

typedef struct eved_rect {
    int x;
    int y;
    int width;
    int height;
} eved_rect;

/* Shows the buffer in place of the layer's last frame. You may draw in it again as soon as this returns.
 * `damage` promises that nothing else has changed; with a `count` of 0, eved compares everything. */
eved_error eved_commit(eved_layer* layer, const eved_rect* damage, size_t count);

/* Waits for the latest frame or setting to be shown, or to be found out of sight. Events stay queued.
 * Here and below, a negative timeout waits for ever. */
eved_error eved_wait_shown(eved_layer* layer, int timeout_ms);

/* Ignore types that you do not know. */
typedef enum eved_event_type {
    EVED_EVENT_SHOWN = 1,      /* time for the next frame */
    EVED_EVENT_VISIBILITY = 2, /* `visibility` has changed */
    EVED_EVENT_RESET = 3,      /* eved is back, with an empty private chip: load and draw everything again */
    EVED_EVENT_TOUCH_DOWN = 4,
    EVED_EVENT_TOUCH_MOVE = 5,
    EVED_EVENT_TOUCH_UP = 6,
    EVED_EVENT_TOUCH_CANCEL = 7,  /* the contact ends without the user meaning anything by it */
    EVED_EVENT_EFFECT_ENDED = 8,  /* of this layer's latest effect; see `ending` */
    EVED_EVENT_SAMPLES_ENDED = 9, /* of its latest clip or stream */
    EVED_EVENT_KEY_DOWN = 10,     /* also when a key that is held repeats */
    EVED_EVENT_KEY_UP = 11        /* also when the keys go to another layer, or the keyboard goes */
} eved_event_type;

/* Ignore other bits. */
typedef enum eved_modifier {
    EVED_MODIFIER_SHIFT = 1,
    EVED_MODIFIER_CAPS_LOCK = 2,
    EVED_MODIFIER_CTRL = 4,
    EVED_MODIFIER_ALT = 8,
    EVED_MODIFIER_NUM_LOCK = 16,
    EVED_MODIFIER_SUPER = 64,
    EVED_MODIFIER_ALT_GR = 128
} eved_modifier;

/* Treat values that you do not know as not visible. */
typedef enum eved_visibility {
    EVED_VISIBILITY_VISIBLE = 0,
    EVED_VISIBILITY_HIDDEN = 1,    /* by eved_set_visible(), or by an administrator */
    EVED_VISIBILITY_SUSPENDED = 2, /* higher layers need the chip, or this frame makes it fault */
    EVED_VISIBILITY_DARK = 3       /* the display is not on */
} eved_visibility;

typedef enum eved_ending {
    EVED_ENDING_FINISHED = 0,
    EVED_ENDING_INTERRUPTED = 1, /* by a newer sound */
    EVED_ENDING_STOPPED = 2,     /* by this layer */
    EVED_ENDING_FAILED = 3       /* the chip or eved went away, or the layers leave no RAM_G for samples */
} eved_ending;

/* Later versions may add fields at the end. */
typedef struct eved_event {
    eved_event_type type;
    eved_visibility visibility;
    int on_screen; /* EVED_EVENT_SHOWN: 0 if the layer is out of sight */
    int finger;    /* from 0 */
    int x;         /* relative to the layer; outside it if the finger has slid off */
    int y;
    int tag;         /* under the finger when it came down */
    int current_tag; /* under it now */
    int tracker;     /* 0 to 65535, if CMD_TRACK follows `tag` */
    int pressure;    /* 1 to 255 on a resistive panel, else 0 */
    eved_ending ending;
    int key;            /* its place, as KEY_ENTER of linux/input-event-codes.h; 0 for text that no key has */
    uint32_t keysym;    /* its meaning in the layout, as XKB_KEY_Return of xkbcommon-keysyms.h */
    uint32_t modifiers; /* a sum of eved_modifier */
    int repeat;
    char text[16]; /* EVED_EVENT_KEY_DOWN: what it types, in UTF-8, or "". Enter types "\r". */
} eved_event;

/* The event is valid until the next call of this function. */
eved_error eved_next_event(eved_layer* layer, int timeout_ms, const eved_event** event);
/* For your own loop: when it is readable, call eved_next_event() with a timeout of 0 until that times out.
 * It stays the same across reconnections. */
int eved_get_fd(const eved_layer* layer);

/* What these two give is valid until the next call of either. A screenshot is rows of R, G, B bytes, and needs
 * root or group eved-admin. The chip draws it, so the panel is dark for about half a second; `evectl screenshot -`
 * gives a PNG and leaves the panel lit. */
eved_error eved_screenshot(eved_layer* layer, int* width, int* height, const uint8_t** rgb);
eved_error eved_status(eved_layer* layer, const char** json);

/* Has eved show targets over all layers, and returns when the new calibration is stored. `timeout_ms` is for each tap.
 * Needs root or group eved-admin. */
eved_error eved_calibrate(eved_layer* layer, int timeout_ms);

/* Sound. The synthesizer and the sample player sound together, and each goes to the newest request of any client.
 * A volume is from 0 to 100. Samples, and an effect that would never end, stop when their layer goes. */

/* `note` is a MIDI note from 21 to 108, or 0 for middle C. With a `duration_ms` of 0 the effect takes its own time,
 * which for a tone is until it is stopped. */
eved_error eved_play_effect(eved_layer* layer, const char* effect, int note, int volume, int duration_ms);
eved_error eved_stop_effect(eved_layer* layer);

typedef enum eved_sample_format {
    EVED_SAMPLES_PCM8 = 0, /* signed */
    EVED_SAMPLES_ULAW = 1,
    EVED_SAMPLES_ADPCM = 2 /* IMA with no headers; the low half of each byte comes first */
} eved_sample_format;

/* Plays a mono clip of up to 8 MiB, at 8000 to the display's max_sample_rate samples a second. */
eved_error eved_play_samples(eved_layer* layer, eved_sample_format format, int rate, const void* samples, size_t size,
                             int volume, int loop);
/* A stream is silent whenever it runs dry, and goes on until it is ended and has played out. */
eved_error eved_start_stream(eved_layer* layer, eved_sample_format format, int rate, int volume);
/* Waits while more than a second is queued. `position` may be null; it gets the samples heard so far, also for a `size`
 * of 0. Gives EVED_ERROR_FAILED once the stream no longer plays. */
eved_error eved_write_stream(eved_layer* layer, const void* samples, size_t size, uint64_t* position);
eved_error eved_end_stream(eved_layer* layer);
/* Stops a clip or a stream at once. */
eved_error eved_stop_samples(eved_layer* layer);

/* The chip's spare pins. A pin stays as it is set when the layer goes. Setting one needs root or group eved-admin. */
typedef enum eved_gpio_mode { EVED_GPIO_INPUT = 0, EVED_GPIO_LOW = 1, EVED_GPIO_HIGH = 2 } eved_gpio_mode;
eved_error eved_set_gpio(eved_layer* layer, int pin, eved_gpio_mode mode);
eved_error eved_get_gpio(eved_layer* layer, int pin, int* high);

/* Later versions may add fields at the end. */
typedef struct eved_flash_info {
    uint32_t bytes;      /* 0 if there is no flash */
    int full_speed;      /* layers can draw bitmaps from it */
    const char* problem; /* or else why not, and the remedy */
} eved_flash_info;

/* Valid until the next call of this function. */
eved_error eved_get_flash_info(eved_layer* layer, const eved_flash_info** info);
eved_error eved_read_flash(eved_layer* layer, uint32_t offset, void* data, size_t size);
/* These take any offset and size, keep the bytes around, skip what is the same already, and verify the rest. The first
 * 4096 bytes need `overwrite_blob`. `changed_sectors` may be null. They need root or group eved-admin. */
eved_error eved_write_flash(eved_layer* layer, uint32_t offset, const void* data, size_t size, int overwrite_blob,
                            uint32_t* changed_sectors);
eved_error eved_erase_flash(eved_layer* layer, uint32_t offset, size_t size, int overwrite_blob,
                            uint32_t* changed_sectors);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*, readability-identifier-naming) */

#endif
