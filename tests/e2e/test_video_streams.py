"""evectl video with each kind of live stream, on loopback."""
import contextlib
import socket
import ssl
import struct
import subprocess
import threading

import pytest

from support.rig import EVECTL, WHITE

SENDER = ("ffmpeg -nostdin -v quiet -re -f lavfi -i color=white:s=64x48:r=10 -c:v libx264 -pix_fmt yuv420p "
          "-tune zerolatency -g 5").split()


def free_port():
    """With the next one, for RTCP."""
    while True:
        with socket.socket() as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp, \
                socket.socket(type=socket.SOCK_DGRAM) as rtcp:
            tcp.bind(("127.0.0.1", 0))
            port = tcp.getsockname()[1]
            try:
                udp.bind(("127.0.0.1", port))
                rtcp.bind(("127.0.0.1", port + 1))
                return port
            except OSError:
                pass


def watch(rig, url):
    """Tries again while the sender is not listening yet."""
    for _ in range(20):
        player = rig.spawn(EVECTL, "--session", "video", url, stderr=subprocess.PIPE)
        if player.stdout.readline() == "shown\n":
            assert rig.pixel(400, 240) == WHITE
            return player
    pytest.fail(player.stderr.read())


@pytest.mark.parametrize("scheme, sending, receiving", [
    ("rtp", "-f rtp_mpegts {}?localaddr=127.0.0.1", "?localaddr=127.0.0.1"),
    ("srt", "-f mpegts {}?mode=listener", ""), ("rtmp", "-f flv -listen 1 {}", ""),
    ("tcp", "-f mpegts {}?listen=1", "")], ids=["rtp", "srt", "rtmp", "tcp"])
def test_a_stream_is_shown(rig, scheme, sending, receiving):
    url = f"{scheme}://127.0.0.1:{free_port()}"
    rig.spawn(*SENDER, *sending.format(url).split())
    watch(rig, url + receiving)


def test_a_udp_stream_that_falls_silent_has_ended(rig):
    url = f"udp://127.0.0.1:{free_port()}?localaddr=127.0.0.1"
    sender = rig.spawn(*SENDER, "-f", "mpegts", url)
    player = watch(rig, url)
    sender.kill()
    assert player.wait(60) == 1 and "nothing has come for 15 seconds" in player.stderr.read()


def be_a_camera(listener, stream):
    """Enough of RTSP to send a transport stream within the connection."""
    session = "v=0\r\ns=camera\r\nt=0 0\r\nm=video 0 RTP/AVP 33\r\na=control:track\r\n"
    with listener.accept()[0] as link, link.makefile("r") as requests:
        for method in iter(lambda: requests.readline().partition(" ")[0], ""):
            fields = dict(line.strip().split(": ", 1) for line in iter(requests.readline, "\n"))
            body = session if method == "DESCRIBE" else ""
            link.sendall(f"RTSP/1.0 200 OK\r\nCSeq: {fields['CSeq']}\r\nSession: 1\r\nContent-Length: {len(body)}\r\n"
                         f"Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n\r\n{body}".encode())
            if method == "PLAY":
                break
        # Until the test closes the one or the other.
        with contextlib.suppress(OSError, ValueError):
            for number, packet in enumerate(iter(lambda: stream.read(188), b"")):
                link.sendall(struct.pack(">cBHBBHII", b"$", 0, 12 + len(packet), 0x80, 33, number, 0, 1) + packet)


@pytest.mark.parametrize("scheme", ["rtsp", "rtsps"])
def test_a_camera_is_shown(rig, scheme):
    listener = socket.create_server(("127.0.0.1", 0))
    if scheme == "rtsps":
        key = rig.directory / "key.pem"
        rig.run(*"openssl req -x509 -newkey ed25519 -nodes -subj /CN=camera -keyout".split(), key, "-out",
                rig.directory / "cert.pem").check_returncode()
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(rig.directory / "cert.pem", key)
        listener = context.wrap_socket(listener, server_side=True)
    with listener:
        stream = rig.spawn(*SENDER, "-f", "mpegts", "-flush_packets", 1, "-").stdout.buffer
        threading.Thread(target=be_a_camera, args=(listener, stream), daemon=True).start()
        watch(rig, f"{scheme}://127.0.0.1:{listener.getsockname()[1]}/live")
