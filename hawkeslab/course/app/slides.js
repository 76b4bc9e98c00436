addEventListener("keydown", event => {
  const step = {ArrowRight: 1, ArrowLeft: -1, " ": 1}[event.key];
  if (step) { event.preventDefault(); scrollBy(0, step * innerHeight); }
});

// Nobody scrolls in front of a class, so a full slide shrinks until it fits.
function fitSlides() {
  for (const slide of document.querySelectorAll("section")) {
    for (let percent = 100; percent >= 50; percent -= 4) {
      slide.style.setProperty("--fit", percent / 100);
      if (slide.scrollHeight <= slide.clientHeight) break;
    }
  }
}
addEventListener("load", fitSlides);
addEventListener("resize", fitSlides);
