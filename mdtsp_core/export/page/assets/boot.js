// The plain layout needs no script, and comes back if one fails.
document.documentElement.classList.add("live");
addEventListener("error", () => document.documentElement.classList.remove("live"));
