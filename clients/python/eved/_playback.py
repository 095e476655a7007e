"""Sound and video files, through libeved-media. eved_media.h describes each call."""
import os
from collections.abc import Callable, Generator

from ._layer import Layer
from ._library import ints, succeeded
from ._media import KEEP_GOING, Path, library

KeepGoing = Callable[[], object]


def _play(layer: Layer, play: Callable[..., int], arguments: list[object], keep_going: KeepGoing | None) -> bool:
    raised: list[BaseException] = []

    # ctypes would swallow an exception. Ctrl-C raises one on entering a function, before any `try` in it, whereas a
    # generator resumes inside its `try`.
    def answer() -> Generator[bool, object, None]:
        try:
            yield True
            while True:
                yield keep_going is None or bool(keep_going())
        except GeneratorExit:
            raise
        except BaseException as error:
            raised.append(error)
        while True:
            yield False

    answers = answer()
    next(answers)
    with layer._using() as client:
        played = succeeded(play(client, *arguments, KEEP_GOING(answers.send), None))
    if raised:
        raise raised[0]
    return played


def play_sound_file(layer: Layer, path: Path, volume: int = 100, loop: bool = False,
                    keep_going: KeepGoing | None = None) -> bool:
    """Returns when the last of it is queued, or when `keep_going` gives false. EventType.SAMPLES_ENDED follows."""
    return _play(layer, library().eved_play_sound_file, [os.fsencode(path), *ints(volume), bool(loop)], keep_going)


def play_video_file(layer: Layer, path: Path, width: int, height: int, volume: int = 100, loop: bool = False,
                    keep_going: KeepGoing | None = None) -> bool:
    """Fits it into `width` by `height`, and returns at its end. `keep_going` may take the layer's events."""
    arguments = [os.fsencode(path), *ints(width, height, volume), bool(loop)]
    return _play(layer, library().eved_play_video_file, arguments, keep_going)
