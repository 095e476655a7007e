"use strict";
const element = id => document.getElementById(id);
const panel = element("panel");
const keys = element("keys");
// The picture as it comes. evesim's is the glass's, which `panel` shows turned as the panel would be mounted.
const received = document.createElement("canvas");

// The server's latest word on each topic: `site`; `chip` from evesim or `screen` from evectl; `eved`; `refusal`.
let news = {};
let socket = null;
let outage = "Connecting";
let unansweredPings = 0;

const isLive = () => socket?.readyState === WebSocket.OPEN;
const steers = () => isLive() && news.site?.view_only === false;
const send = message => isLive() && socket.send(message);

// The connection. A hidden tab lets go of it, so that the panel's host rests.

function connect() {
  if (socket || document.hidden) {
    return;
  }
  const own = socket = new WebSocket(`ws://${location.host}/panel${location.search}`);
  own.binaryType = "arraybuffer";
  own.onopen = () => news = {};
  unansweredPings = 0;
  own.onmessage = async ({data}) => {
    unansweredPings = 0;
    if (typeof data === "string") {
      takeNews(JSON.parse(data));
    } else {
      await takePicture(data, () => own === socket);
      own.readyState === WebSocket.OPEN && own.send("next");
    }
  };
  own.onclose = async () => {
    socket = null;
    fingers.clear();
    showFingers();
    outage = outage || "The connection is lost. Trying again…";
    render();
    // A WebSocket does not tell why it was refused.
    const answer = await fetch(location.href, {signal: AbortSignal.timeout(5000)}).catch(() => null);
    if (answer && !answer.ok) {
      outage = await answer.text();
      render();
    }
    setTimeout(connect, 1000);
  };
}
document.onvisibilitychange = () => document.hidden ? socket?.close() : connect();

// A tunnel that has died closes nothing, and its last picture must not pass for live. A slow one may still deliver.
setInterval(() => {
  send("ping");
  if (socket && ++unansweredPings > 2) {
    outage = "The panel does not answer. Waiting…";
    render();
  }
  if (socket && unansweredPings > 15) {
    const {onclose} = socket;
    socket.onclose = socket.onmessage = null;
    socket.close();
    onclose();
  }
}, 4000);

function takeNews(update) {
  const isFirstRefusal = !("refusal" in news);
  Object.assign(news, update);
  outage = "";
  // The first is from before this page came.
  if (update.refusal && !isFirstRefusal) {
    showRefusal(update.refusal.text);
  }
  render();
}

// picture_update.hpp has the format.
async function takePicture(data, isCurrent) {
  const [width, height, count] = new Uint16Array(data, 0, 3);
  const patches = new Uint16Array(data, 6, 4 * count);
  const stream = new Response(new Uint8Array(data, 6 + 8 * count)).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  if (!isCurrent()) {
    return;
  }
  resize(received, width, height);
  for (let patch = 0, from = 0; patch < patches.length; patch += 4) {
    const [x, y, columns, rows] = patches.subarray(patch);
    const pixels = new Uint8ClampedArray(4 * columns * rows);
    for (let row = 0, to = 0; row < rows; ++row) {
      for (let column = 0, red = 0, green = 0, blue = 0; column < columns; ++column) {
        pixels[to++] = red = red + bytes[from++] & 255;
        pixels[to++] = green = green + bytes[from++] & 255;
        pixels[to++] = blue = blue + bytes[from++] & 255;
        pixels[to++] = 255;
      }
    }
    received.getContext("2d").putImageData(new ImageData(pixels, columns), x, y);
  }
  panel.dataset.pictures = Number(panel.dataset.pictures ?? 0) + 1;
  if (paint()) {
    render();
  }
}

// What is shown.

function resize(canvas, width, height) {
  const isNew = canvas.width !== width || canvas.height !== height;
  if (isNew) {
    Object.assign(canvas, {width, height});
  }
  return isNew;
}

// From the received picture to the upright one.
function turn() {
  const {width, height} = received;
  const degrees = news.chip && news.eved?.rotation || 0;
  return new DOMMatrix({0: [1, 0, 0, 1, 0, 0], 90: [0, -1, 1, 0, 0, width], 180: [-1, 0, 0, -1, width, height],
                        270: [0, 1, -1, 0, height, 0]}[degrees]);
}

// True if the size has changed.
function paint() {
  if (!panel.dataset.pictures) {
    return resize(panel, news.eved?.width ?? panel.width, news.eved?.height ?? panel.height);
  }
  const matrix = turn();
  const isNew = matrix.a ? resize(panel, received.width, received.height) : resize(panel, received.height, received.width);
  const pen = panel.getContext("2d");
  pen.setTransform(matrix);
  pen.drawImage(received, 0, 0);
  return isNew;
}

function say(target, text) {
  if (target.textContent !== text) {
    target.textContent = text;
  }
  target.hidden = !text;
}

const because = cause => cause ? ` (${cause})` : "";

function render() {
  const {site, chip, screen, eved} = news;
  const hasDaemon = Boolean(eved?.layers);
  document.body.classList.toggle("live", !outage);
  document.body.classList.toggle("steers", steers());
  document.title = site?.title ?? document.title;
  say(element("title"), document.title);
  say(element("state"), outage ? "Not connected" : site?.view_only ? "Live, view only" : "Live");
  if (!outage) {
    paint();
  }
  say(element("status"), [
    chip?.name ?? eved?.chip, eved?.panel, (panel.dataset.pictures || hasDaemon) && `${panel.width} × ${panel.height}`,
    eved?.rotation && `turned ${eved.rotation}°`,
    chip && `${chip.power}, backlight duty ${Math.round(100 * chip.backlight)} %`].filter(Boolean).join(" · "));
  say(element("problem"), eved?.problem ?? "");

  const isDark = chip ? chip.backlight === 0 : hasDaemon && (eved.power !== "on" || eved.effective_brightness === 0);
  const darkness = hasDaemon ? `The panel is dark: ${eved.power === "on" ? "its brightness is 0" : eved.power}` +
                               because(eved.power === "on" ? eved.dimmed_by : eved.dark_by)
                             : "The backlight is off";
  say(element("veil"), outage || (isDark ? darkness : screen?.problem ?? ""));
  // evesim shows what the eye would see. The duty cycle is linear in light, and the browser's filter is not.
  const light = outage || screen?.problem ? 0.25 : chip ? chip.backlight ** (1 / 2.2) : isDark ? 0.5 : 1;
  panel.style.filter = `brightness(${light})`;

  element("hint").hidden = !steers();
  element("keyboard").hidden = element("typing").hidden = keys.disabled = !steers() || !hasDaemon;
  element("controls").disabled = keys.disabled;
  element("daemon").hidden = !hasDaemon;
  if (hasDaemon) {
    renderControls(eved);
    renderLayers(eved);
  }
}

let slidAt = -Infinity;

function renderControls({brightness, effective_brightness: inForce, dimmed_by: cause, power}) {
  // An answer to an earlier position would pull the slider from under the hand.
  if (performance.now() - slidAt > 1000) {
    element("brightness").value = brightness;
  }
  const isHeld = inForce !== brightness && power === "on";
  say(element("level"), `${brightness} %`);
  say(element("held"), isHeld ? `Held at ${inForce} %${because(cause)}` : "");
  for (const button of element("power").children) {
    button.setAttribute("aria-pressed", button.value === power);
  }
}

function renderLayers({layers, list_words: allWords, ram_bytes: allBytes}) {
  const list = element("layers");
  element("no-layers").hidden = layers.length > 0;
  while (list.children.length > layers.length) {
    list.lastElementChild.remove();
    element("outline").hidden = true;
  }
  layers.forEach((layer, index) => {
    const item = list.children[index] ?? list.appendChild(element("layer").content.firstElementChild.cloneNode(true));
    const part = name => item.querySelector(`.${name}`);
    say(part("name"), layer.name || "(no name)");
    const visibility = layer.covered && layer.visibility === "visible" ? "covered" : layer.visibility;
    say(part("visibility"), part("visibility").dataset.is = visibility);
    say(part("place"), [`${layer.width} × ${layer.height} at ${layer.x}, ${layer.y}`, `z ${layer.z}`, layer.content,
                        layer.has_keys && "has the keys"].filter(Boolean).join(" · "));
    part("note").dataset.is = layer.health;
    say(part("note"), [layer.health !== "ok" && layer.health, layer.note].filter(Boolean).join(": "));
    const shares = [[layer.list_words / allWords, `${layer.list_words} words`],
                    [layer.ram_bytes / (allBytes || 1), `${Math.ceil(layer.ram_bytes / 1024)} KiB`]];
    shares.forEach(([share, amount], row) => {
      item.querySelectorAll(".bar i")[row].style.width = `${100 * share}%`;
      say(item.querySelectorAll(".share")[row], `${amount}, ${Math.round(100 * share)} %`);
    });
    item.onmouseenter = () => outline(layer);
    item.onmouseleave = () => element("outline").hidden = true;
  });
}

function outline({x, y, width, height}) {
  const across = pixels => `${100 * pixels / news.eved.width}%`;
  const down = pixels => `${100 * pixels / news.eved.height}%`;
  Object.assign(element("outline").style, {left: across(x), top: down(y), width: across(width), height: down(height)});
  element("outline").hidden = false;
}

let refusalTimer = 0;

function showRefusal(text) {
  say(element("refusal"), text);
  clearTimeout(refusalTimer);
  refusalTimer = setTimeout(() => say(element("refusal"), ""), 8000);
}

element("brightness").oninput = ({target}) => {
  slidAt = performance.now();
  send(`brightness ${target.value}`);
  setTimeout(render, 1100);
};
element("power").onclick = ({target}) => target.value && send(`power ${target.value}`);

// Fingers. With Shift the mouse is two, on either side of the place where it went down.

const fingers = new Map(); // by pointer: their numbers, their places as shares of the panel, and a pinch's centre
const pinchGap = 40;

function moveFingers(event) {
  const held = fingers.get(event.pointerId);
  if (!held) {
    return;
  }
  const box = panel.getBoundingClientRect();
  const [x, y] = [event.clientX - box.left, event.clientY - box.top];
  const places = held.centre ? [[x + pinchGap, y], [2 * held.centre[0] - x - pinchGap, 2 * held.centre[1] - y]] : [[x, y]];
  const within = (value, size) => Math.max(0, Math.min(size - 1, Math.floor(value)));
  held.places = places.map(([left, top]) => [left / box.width, top / box.height]);
  held.places.forEach(([across, down], index) => {
    const at = turn().inverse().transformPoint({x: Math.floor(across * panel.width) + 0.5,
                                                y: Math.floor(down * panel.height) + 0.5});
    send(`touch ${held.numbers[index]} ${within(at.x, received.width)} ${within(at.y, received.height)}`);
  });
  showFingers();
}

function showFingers() {
  document.querySelectorAll(".finger").forEach(mark => mark.remove());
  for (const [across, down] of [...fingers.values()].flatMap(held => held.centre ? held.places : [])) {
    const mark = element("glass").appendChild(document.createElement("div"));
    mark.className = "finger";
    Object.assign(mark.style, {left: `${100 * across}%`, top: `${100 * down}%`});
  }
}

panel.onpointerdown = event => {
  const taken = [...fingers.values()].flatMap(held => held.numbers);
  const wanted = event.shiftKey ? 2 : 1;
  const numbers = [0, 1, 2, 3, 4].filter(number => !taken.includes(number)).slice(0, wanted);
  if (!steers() || !panel.dataset.pictures || event.button !== 0 || numbers.length < wanted) {
    return;
  }
  const box = panel.getBoundingClientRect();
  panel.setPointerCapture(event.pointerId);
  fingers.set(event.pointerId, {numbers, centre: event.shiftKey && [event.clientX - box.left, event.clientY - box.top]});
  moveFingers(event);
  // Not for a real finger, since a phone would open its keyboard.
  if (event.pointerType === "mouse") {
    keys.focus({preventScroll: true});
  }
};
panel.onmousedown = event => event.preventDefault();
panel.oncontextmenu = event => fingers.size > 0 && event.preventDefault() || undefined;
panel.onpointermove = moveFingers;
panel.onpointerup = panel.onpointercancel = event => {
  fingers.get(event.pointerId)?.numbers.forEach(number => send(`release ${number}`));
  fingers.delete(event.pointerId);
  showFingers();
};

// Keys. Characters go as text, so that the layouts here and there need not agree. The rest go by their evdev codes.

const keyCodes = {
  Escape: 1, Backspace: 14, Tab: 15, Enter: 28, " ": 57, Home: 102, ArrowUp: 103, PageUp: 104, ArrowLeft: 105,
  ArrowRight: 106, End: 107, ArrowDown: 108, PageDown: 109, Insert: 110, Delete: 111, F11: 87, F12: 88,
};
for (const [first, row] of [[2, "1234567890-="], [16, "qwertyuiop"], [30, "asdfghjkl"], [44, "zxcvbnm"],
                            [59, Array.from({length: 10}, (_, index) => `F${index + 1}`)]]) {
  [...row].forEach((key, index) => keyCodes[key] = first + index);
}
const mostCharacters = 2000;

function sendText(text) {
  if ([...text].length > mostCharacters) {
    showRefusal(`Paste at most ${mostCharacters} characters at a time.`);
  } else if (text) {
    send(`text ${text}`);
  }
}

document.onkeydown = event => {
  // Until the screen is clicked, the browser keeps its own keys.
  const isBrowsers = event.ctrlKey || event.altKey || /^(Tab|F\d+)$/.test(event.key);
  const isForPanel = event.target === keys || event.target === document.body && !isBrowsers;
  // Windows reports AltGr as Control with Alt, and a Mac types characters with Option.
  const typesWithAlt = event.getModifierState("AltGraph") || navigator.platform.startsWith("Mac");
  const hasModifier = event.altKey ? !typesWithAlt : event.ctrlKey;
  const isCharacter = [...event.key].length === 1;
  const code = keyCodes[isCharacter ? event.key.toLowerCase() : event.key];
  const isPaste = event.ctrlKey && event.key === "v";
  if (keys.disabled || !isForPanel || event.isComposing || event.metaKey || isPaste) {
    return;
  }
  if (event.key === "Escape" && event.shiftKey) {
    keys.blur();
  } else if (isCharacter && !hasModifier) {
    sendText(event.key);
  } else if (code) {
    send(`keys ${[event.ctrlKey && 29, event.altKey && 56, event.shiftKey && 42, code].filter(Boolean).join(" ")}`);
  } else {
    return;
  }
  event.preventDefault();
};

document.onpaste = event => {
  event.preventDefault();
  keys.disabled || sendText(event.clipboardData.getData("text/plain").replaceAll("\r\n", "\n"));
};

// A phone's keyboard, and dead keys, edit the field and name no keys. It starts with spaces for Backspace to take.
let typed = [];
function resetField() {
  typed = [...keys.value = " ".repeat(64)];
}
keys.onfocus = resetField;
keys.oninput = event => {
  const now = [...keys.value];
  let same = 0;
  while (same < typed.length && typed[same] === now[same]) {
    ++same;
  }
  typed.slice(same).forEach(() => send(`keys ${keyCodes.Backspace}`));
  sendText(now.slice(same).join(""));
  typed = now;
  event.isComposing || resetField();
};
element("keyboard").onclick = () => keys.focus({preventScroll: true});

render();
connect();
