// Playing a stored film or recording, of which only what is played is fetched.

/** @import { Report } from "./api.js" */
import { html } from "./dom.js";

const VIDEO = /\.(m4v|mkv|mov|mp4|ogv|webm)$/i;
const AUDIO = /\.(aac|flac|m4a|mp3|oga|ogg|opus|wav)$/i;

export const PACE_NOTE =
  "That was the first piece. The miners also see how many more are fetched, and when.";

/** @param {string} name */
export function isPlayable(name) {
  return VIDEO.test(name) || AUDIO.test(name);
}

/** @param {Report} report That of a stream. */
export function player({ name, stream = "" }) {
  const media = html(AUDIO.test(name) ? "audio" : "video", {
    class: "player",
    controls: true,
    autoplay: true,
    src: stream,
  });
  const text = "The browser cannot play this file, or a piece of it could not be fetched.";
  media.addEventListener("error", () =>
    media.replaceWith(html("p", { class: "notice warn" }, text)),
  );
  return media;
}
