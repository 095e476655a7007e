"""Typical kiosk pages that move, made from a seed. seek(ms) sets one to a moment, and PAGE#live plays it for ever."""
import colorsys
import math
import random
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps

FONT = "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"
PHOTOS = Path("/usr/share/backgrounds/mate/nature")
WORDS = """harbour market garden museum station river bridge concert ticket morning evening north south tower gallery
    coffee bakery ferry island summer winter library theatre festival square avenue forest valley opening guided family
    local fresh weekly special tour walk lunch offer route""".split()
STEPS = 24
MS = STEPS * 1000 / 60
# A work that ends in _px is the one before it with its positions rounded to whole pixels, which CSS does not do.
MOVING = """feed two_lists over_gradient carousel carousel_px ticker ticker_px crossfade modal drawer gauge map_pan
    map_zoom ken_burns video""".split()
STILL = "still_glow still_cards".split()
WORKS = MOVING + STILL

SHELL = """<!doctype html><meta charset=utf-8><style>
*{box-sizing:border-box;margin:0} html,body{height:100%%;overflow:hidden}
body{font:16px/1.4 'DejaVu Sans';background:%(ground)s;color:#20242a}
header{height:56px;padding:0 20px;font:bold 22px/56px 'DejaVu Sans';color:#fff;background:%(accent)s;
  box-shadow:0 2px 8px #0006;position:sticky;top:0;z-index:1}
.card{background:#fff;border-radius:10px;box-shadow:0 1px 5px #0004;overflow:hidden}
.grid{display:grid;grid-template-columns:repeat(auto-fill,minmax(230px,1fr));gap:16px;padding:16px}
.grid img{width:100%%;height:110px;object-fit:cover;display:block} .grid div div{padding:8px 12px}
.row{display:flex;gap:14px;align-items:center;margin:10px 16px;padding:8px} .row img{border-radius:6px}
.full{position:fixed;inset:0;width:100%%;height:100%%} .scroll{overflow-y:scroll;height:100%%}
.caption{position:absolute;left:32px;bottom:32px;color:#fff;font:bold 30px 'DejaVu Sans';text-shadow:0 2px 6px #000}
small{color:#667;display:block} button{font:inherit;border:0;border-radius:20px;padding:10px 24px;color:#fff;
  background:%(accent)s}
%(css)s</style><body>%(body)s<script>
const $ = id => document.getElementById(id), MS = %(ms)f;
function step(ms) { %(step)s }
const painted = () => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
const animations = document.getAnimations();
async function seek(ms) {
  await Promise.all([...document.images].map(image => image.decode()));
  for (const each of animations) { each.pause(); each.currentTime = ms; }
  step(ms);
  await painted();
}
if (location.hash == '#live') {
  for (const each of animations)
    if (each.effect.getTiming().iterations == 1)
      each.effect.updateTiming({iterations: Infinity, direction: 'alternate'});
  requestAnimationFrame(function again(now) {
    step(4000 - Math.abs(now %% 8000 - 4000));
    requestAnimationFrame(again);
  });
}
</script>"""


class Site:
    """One page. Each work gives its body, its style and the code of step(ms), and names the pictures that it needs."""

    def __init__(self, work, width, height, seed):
        self.width, self.height = width, height
        self.random = random.Random(f"{seed} {work.removesuffix('_px')}")
        self.hue = self.random.random()
        self.photos = sorted(PHOTOS.glob("*.jpg"))
        if not self.photos:
            raise SystemExit(f"no photographs in {PHOTOS}: install mate-backgrounds")
        self.random.shuffle(self.photos)
        self.pictures = {}
        body, css, step = getattr(self, work)()
        self.html = SHELL % dict(body=body, css=css, step=step, ms=MS, accent=self.colour(0, .38, .6),
                                 ground=self.colour(0, .94, .25))

    def write(self, path):
        for name, make in self.pictures.items():
            if not (path.parent / name).exists():
                make().save(path.parent / name, quality=88)
        path.write_text(self.html)

    def colour(self, turn, light, saturation):
        return "#%02x%02x%02x" % tuple(round(255 * v) for v in colorsys.hls_to_rgb(self.hue + turn, light, saturation))

    def words(self, least, most=None):
        return " ".join(self.random.choices(WORDS, k=self.random.randint(least, most or least))).capitalize()

    def photo(self, width, height, zoom=1):
        """The next photograph, or with `zoom` a part of it."""
        path = self.photos[len(self.pictures) % len(self.photos)]
        x, y = (self.random.random() * (1 - 1 / zoom) for _ in range(2))

        def make():
            image = Image.open(path)
            image.draft("RGB", (int(width * zoom * 2), int(height * zoom * 2)))
            box = [round(v * image.size[i % 2]) for i, v in enumerate((x, y, x + 1 / zoom, y + 1 / zoom))]
            return ImageOps.fit(image.convert("RGB").crop(box), (width, height), Image.LANCZOS)
        name = f"{path.stem}-{width}x{height}-{x:.3f}-{y:.3f}.jpg"
        self.pictures[name] = make
        return name

    def header(self):
        return f"<header>{self.words(3)}</header>"

    def card(self):
        return (f"<div class=card><img src={self.photo(300, 110, 1.5)}><div><b>{self.words(2)}</b>"
                f"<small>{self.words(4, 6)}</small></div></div>")

    def home(self):
        return f"{self.header()}<div class=grid>{''.join(self.card() for _ in range(20))}</div>"

    def rows(self, count, width, height):
        return "".join(f"<div class='card row'><img src={self.photo(width, height, 2)}><div><b>{self.words(2, 3)}</b>"
                       f"<small>{self.words(5, 12)}</small></div></div>" for _ in range(count))

    def slide(self, style=""):
        return (f"<div style='width:100vw;height:100vh;{style}'><img src={self.photo(self.width, self.height)} "
                f"style='display:block'><div class=caption>{self.words(3)}</div></div>")

    def speed(self):
        """A finger's, in pixels a millisecond."""
        return self.random.uniform(.35, .7)

    def feed(self):
        return (f"<div id=a class=scroll>{self.header()}{self.rows(40, 128, 80)}</div>", "",
                f"$('a').scrollTop = 30 + ms * {self.speed()}")

    def two_lists(self):
        lists = "".join(f"<div id={name} class=scroll style=flex:1>{self.rows(50, 56, 56)}</div>" for name in "ab")
        return (f"{self.header()}<div style='display:flex;height:calc(100% - 56px)'>{lists}</div>", "",
                f"$('a').scrollTop = ms * {self.speed()}; $('b').scrollTop = 2900 - ms * {self.speed()}")

    def over_gradient(self):
        text = "".join(f"<h2>{self.words(2, 4)}</h2><p>{self.words(40, 70)}.</p>" for _ in range(40))
        return (f"<div id=a class=scroll>{text}</div>",
                f"body{{color:#fff;background:linear-gradient(135deg,{self.colour(0, .2, .7)},"
                f"{self.colour(.2, .42, .6)})"
                " fixed} #a{padding:0 48px} p{margin:6px 0 22px;font-size:18px}",
                f"$('a').scrollTop = ms * {self.speed()}")

    def carousel(self, whole=False):
        slides = "".join(self.slide("position:relative;flex:none") for _ in range(2))
        return (f"<div id=a>{slides}</div>", f"#a{{display:flex;animation:go {MS}ms ease-in-out both}}" +
                self.sliding("go", -self.width, whole), "")

    def carousel_px(self):
        return self.carousel(True)

    def ticker(self, whole=False):
        news = " &nbsp;•&nbsp; ".join(self.words(5, 8) for _ in range(12))
        return (f"{self.home()}<div id=bar><div id=a>{news}</div></div>",
                f"#bar{{position:fixed;inset:auto 0 0;height:56px;background:{self.colour(0, .14, .5)};"
                "overflow:hidden}"
                "#a{font:26px/56px 'DejaVu Sans';color:#fff;white-space:nowrap;width:max-content;"
                f"animation:go {2000 / self.random.uniform(80, 160)}s linear infinite}}" +
                self.sliding("go", -2000, whole), "")

    def ticker_px(self):
        return self.ticker(True)

    @staticmethod
    def sliding(name, distance, whole):
        if not whole:
            return f"@keyframes {name}{{to{{transform:translateX({distance}px)}}}}"
        return ("@property --x{syntax:'<integer>';inherits:false;initial-value:0}"
                f"#a{{will-change:transform;transform:translateX(calc(var(--x)*1px))}}"
                f"@keyframes {name}{{to{{--x:{distance}}}}}")

    def crossfade(self):
        return (self.slide("position:fixed") + self.slide(f"position:fixed;animation:in {MS}ms linear both"),
                "@keyframes in{from{opacity:0}}", "")

    def scrim(self):
        return f"<div class=full style='z-index:2;background:#0008;animation:in {MS}ms ease both'></div>"

    def modal(self):
        return (f"{self.home()}{self.scrim()}<div id=a class=card><h2>{self.words(3)}</h2><p>{self.words(22)}.</p>"
                f"<button>{self.words(1)}</button> <button>{self.words(1)}</button></div>",
                "#a{position:fixed;z-index:3;inset:0;margin:auto;width:440px;height:250px;padding:24px;"
                f"box-shadow:0 12px 40px #0008;animation:pop {MS}ms ease both}} p{{margin:14px 0 20px}}"
                "@keyframes in{from{opacity:0}} @keyframes pop{from{opacity:0;transform:scale(.8)}}", "")

    def drawer(self):
        items = "".join(f"<p><span style=color:{self.colour(n / 9, .45, .7)}>●</span> &nbsp;{self.words(2)}</p>"
                        for n in range(14))
        return (f"{self.home()}{self.scrim()}<div id=a><h2>{self.words(2)}</h2>{items}</div>",
                "#a{position:fixed;z-index:3;inset:0 auto 0 0;width:300px;padding:24px;background:#fff;"
                f"box-shadow:0 0 24px #0008;animation:go {MS}ms ease both}} p{{margin:24px 0}}"
                "@keyframes in{from{opacity:0}} @keyframes go{from{transform:translateX(-100%)}}", "")

    def gauge(self):
        ticks = "".join(f"<path d='M0-135v{18 if n % 5 == 0 else 8}' transform='rotate({n * 6 - 120})'/>"
                        for n in range(41))
        return (f"{self.header()}<main><div class=card><svg width=320 height=320 viewBox='-160 -160 320 320'>"
                f"<radialGradient id=g><stop stop-color='#445'/><stop offset=1 stop-color='#112'/></radialGradient>"
                f"<circle r=148 fill=url(#g) /><g stroke=#fff stroke-width=2>{ticks}</g>"
                f"<path id=a d='M-6 20L0-125L6 20z' fill='{self.colour(.5, .55, .9)}'/><circle r=12 fill=#ccd />"
                "<text id=b y=90 fill=#fff font-size=36 text-anchor=middle></text></svg></div>"
                f"<div class=card style=padding:48px><div id=c></div>{self.words(2)}</div></main>",
                "main{display:flex;justify-content:space-evenly;align-items:center;height:calc(100% - 56px)}"
                f"#c{{width:96px;height:96px;margin:auto auto 16px;border:10px solid #dde;border-radius:50%;"
                f"border-top-color:{self.colour(0, .45, .8)};animation:spin 1s linear infinite}}"
                "@keyframes spin{to{transform:rotate(1turn)}}",
                f"const v = 100 * Math.sin(ms * {self.speed() / 150} - 1);"
                "$('a').setAttribute('transform', `rotate(${v})`); $('b').textContent = (v + 120).toFixed(1)")

    def map(self, transform):
        """A picture that is moved whole, as slippy maps do with their tiles."""
        width, height, seed = self.width + 800, self.height + 800, self.random.random()
        name = f"map-{width}x{height}-{seed:.6f}.png"
        self.pictures[name] = lambda: street_map(width, height, random.Random(seed))
        return (f"<img id=a src={name}><div class=card id=b>{self.words(3)}</div>",
                "#a{position:fixed;left:-400px;top:-400px;will-change:transform}"
                "#b{position:fixed;left:16px;top:16px;width:300px;padding:12px}",
                f"$('a').style.transform = {transform}")

    def map_pan(self):
        x, y = (f"${{Math.round(ms * {self.speed() * share} % 400)}}px" for share in (.9, -.5))
        return self.map(f"`translate3d({x},{y},0)`")

    def map_zoom(self):
        return self.map(f"`scale(${{1 + ms % 1500 * {self.speed() / 400}}})`")

    def ken_burns(self):
        return (f"<img id=a class=full src={self.photo(self.width * 5 // 4, self.height * 5 // 4)}>"
                f"<div class=caption>{self.words(3)}</div>",
                f"#a{{animation:go {self.random.uniform(6, 10)}s linear -1s both}}"
                "@keyframes go{to{transform:scale(1.2) translate(2%,-2%)}}", "")

    def video(self):
        """No film is at hand: a camera that pans, zooms and rolls over one photograph, and a second that crosses it."""
        return (f"{self.home()}<canvas id=a width=320 height=180></canvas><div hidden>"
                f"<img id=b src={self.photo(640, 400)}><img id=c src={self.photo(160, 160, 2)}></div>",
                "#a{position:fixed;right:24px;bottom:24px;box-shadow:0 4px 16px #0008}",
                f"const g = $('a').getContext('2d'), t = ms * {self.speed() / 500};"
                "g.reset(); g.translate(160, 90); g.rotate(.1 * Math.sin(t)); g.scale(.9 + .1 * Math.sin(2 * t), "
                ".9 + .1 * Math.sin(2 * t)); g.drawImage($('b'), -320 + 60 * Math.sin(1.5 * t), -200);"
                "g.translate(-90 * Math.cos(2 * t), 10); g.rotate(-t); g.beginPath(); g.ellipse(0, 0, 60, 45, 0, 0, 7);"
                "g.clip(); g.drawImage($('c'), -80, -80)")

    def still_glow(self):
        return (f"<h1>{self.words(2)}</h1><p>{self.words(7)}</p><button>{self.words(2)}</button>",
                f"body{{color:#eef;text-align:center;padding-top:28vh;background:radial-gradient(at 25% 15%,"
                f"{self.colour(0, .24, .55)},#0000 65%),radial-gradient(at 85% 95%,"
                f"{self.colour(.25, .18, .5)},#0000 60%)"
                f",#0b0d14}} h1{{font-size:48px}} p{{margin:12px 0 36px}}"
                f"button{{box-shadow:0 0 60px {self.colour(0, .5, .8)}}}", "")

    def still_cards(self):
        cards = "".join(f"<div class=card><small>{self.words(2)}</small><h1>{self.random.randrange(1000)}</h1>"
                        f"{self.words(2)}</div>" for _ in range(6))
        return (f"<main>{cards}</main>",
                f"body{{color:#dde;background:linear-gradient({self.colour(0, .19, .25)},{self.colour(0, .08, .25)})}}"
                "main{display:grid;grid-template-columns:1fr 1fr 1fr;gap:36px;padding:40px;height:100%} "
                "small{color:#99a}"
                f".card{{padding:20px;border-radius:18px;box-shadow:0 14px 36px #000a;"
                f"background:linear-gradient(145deg,{self.colour(0, .25, .2)},{self.colour(0, .16, .2)})}}", "")


def street_map(width, height, rng):
    """Blocks, parks, a river, streets and names, drawn at twice the size for smooth edges."""
    image = Image.new("RGB", (2 * width, 2 * height), "#f1eee8")
    draw, font, pitch, turn = ImageDraw.Draw(image), ImageFont.truetype(FONT, 24), 190, rng.uniform(.1, .6)
    reach = range(-(width + height) // pitch, (width + height) // pitch + 1)
    nodes = {(i, j): (width + pitch * (i * math.cos(turn) - j * math.sin(turn)) + rng.uniform(-35, 35),
                      height + pitch * (i * math.sin(turn) + j * math.cos(turn)) + rng.uniform(-35, 35))
             for i in reach for j in reach}
    blocks = [np.array([nodes[i, j], nodes[i + 1, j], nodes[i + 1, j + 1], nodes[i, j + 1]])
              for i in reach[:-1] for j in reach[:-1]]
    for block in blocks:
        ground = rng.choices(["#e6e3dd", "#c8e6b8", "#f3dcd8"], [7, 1, 1])[0]
        draw.polygon(block.ravel().tolist(), ground)
        for corner in block if ground != "#c8e6b8" else []:
            house = (block - block.mean(0)) * rng.uniform(.16, .3) + (corner + block.mean(0)) / 2
            draw.polygon(house.ravel().tolist(), "#d6cdc4")
            draw.line([*house.ravel(), *house[0]], "#bfb4a8", 2)
    river = [(x, height + 300 * math.sin(x / 500 + 9 * turn)) for x in range(0, 2 * width + 40, 40)]
    draw.line(river, "#a9d2e3", 90, "curve")
    for edge in 4, 0:
        for n in reach:
            for street in [nodes[n, m] for m in reach], [nodes[m, n] for m in reach]:
                main = n % 4 == 0
                colour = "#b9b2a8" if edge else "#fbd79b" if main else "#fff"
                draw.line(street, colour, (22 if main else 13) + edge, "curve")
    for block in rng.sample(blocks, len(blocks) // 4):
        draw.text(tuple(block.mean(0)), rng.choice(WORDS).capitalize(), "#444", font, "mm",
                  stroke_width=3, stroke_fill="#fff")
    return image.reduce(2)
