"use strict";
// The page is whole without this script, which adds the time slider.
// Each track has rows of [x, y, seconds] in the drawing, and `found` has [seconds, probability].
// A drift's `cloud` has rows of [seconds, x, y, x, y…], and the time at which each dot is found.
const { found, tracks, cloud } = JSON.parse(document.getElementById("data").textContent);
const slider = document.getElementById("time");
const button = document.getElementById("play");
const flown = document.querySelectorAll(".flown");
const markers = document.querySelectorAll(".now");
const end = Number(slider.max);
const PLAY_SECONDS = 20;
let frame = null;

// The rows up to a time, the last of them interpolated. `key` is the column that holds the time.
function upTo(rows, key, time) {
  const next = rows.findIndex((row) => row[key] > time);
  if (next < 0) return rows;
  if (next === 0) return rows.slice(0, 1);
  const [a, b] = [rows[next - 1], rows[next]];
  const share = (time - a[key]) / (b[key] - a[key]);
  return [...rows.slice(0, next), a.map((value, i) => value + share * (b[i] - value))];
}

function showCloud(time) {
  const places = upTo(cloud.rows, 0, time).slice(-1)[0];
  const dot = (when, i) => (when !== null && when < time ? "" : `M${places[2 * i + 1]},${places[2 * i + 2]}h0`);
  document.getElementById("cloud").setAttribute("d", cloud.found.map(dot).join(""));
}

function show(time) {
  if (cloud) showCloud(time);
  tracks.forEach((track, i) => {
    const points = upTo(track, 2, time);
    const [x, y] = points[points.length - 1];
    const airborne = time > track[0][2] && time < track[track.length - 1][2];
    flown[i].setAttribute("d", "M" + points.map((point) => point.slice(0, 2)).join(" "));
    markers[i].setAttribute("cx", x);
    markers[i].setAttribute("cy", y);
    markers[i].setAttribute("visibility", airborne ? "visible" : "hidden");
  });
  const probability = upTo(found, 0, time).slice(-1)[0][1];
  const clock = `${Math.floor(time / 60)}:${String(Math.floor(time % 60)).padStart(2, "0")}`;
  document.getElementById("moment").textContent = `${clock} · ${(100 * probability).toFixed(1)}%`;
  document.getElementById("cursor").setAttribute("d", `M${(100 * time) / end},0v100`);
}

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  button.textContent = "Play";
}

function play() {
  const from = Number(slider.value) % end;
  const started = performance.now();
  const advance = () => {
    const time = Math.min(end, from + ((performance.now() - started) * end) / PLAY_SECONDS / 1000);
    slider.value = time;
    show(time);
    if (time < end) frame = requestAnimationFrame(advance);
    else pause();
  };
  button.textContent = "Pause";
  advance();
}

slider.addEventListener("input", () => {
  pause();
  show(Number(slider.value));
});
button.addEventListener("click", () => (frame === null ? play() : pause()));
slider.parentElement.hidden = false;
show(Number(slider.value));
