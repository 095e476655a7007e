"""Videos that ffmpeg makes."""
import subprocess

import numpy
import soundfile

from support.pixels import landscape
from support.sound import tone

RATE = 25


def make_video(directory, frames, size=(320, 240), name="film.avi", video=("-c:v", "mjpeg", "-q:v", "4"),
               sound="pcm_s16le"):
    """Each frame has its number as the grey of its left edge. Returns the file and the last frame."""
    scenery = landscape(*size, 1)
    pictures = [numpy.roll(scenery, 3 * n, axis=1) for n in range(frames)]
    for number, picture in enumerate(pictures):
        picture[:, :32] = 4 * number + 2
    soundfile.write(directory / "track.wav", tone(800, frames / RATE, 22050), 22050)
    subprocess.run(["ffmpeg", "-v", "error", "-f", "rawvideo", "-pix_fmt", "rgb24", "-s", "{}x{}".format(*size), "-r",
                    str(RATE),
                    "-i", "-", *(["-i", directory / "track.wav", "-c:a", sound] if sound else []), *video,
                    directory / name],
                   input=b"".join(picture.tobytes() for picture in pictures), check=True)
    return directory / name, pictures[-1]
