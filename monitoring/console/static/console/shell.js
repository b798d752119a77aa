// What every signed-in page does.
import "./lib/live.js";
