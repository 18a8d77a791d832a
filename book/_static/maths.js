// A browser may break the line after a formula, which strands the full stop that follows it.
document.addEventListener("DOMContentLoaded", () => {
  for (const formula of document.querySelectorAll("span.math")) {
    const next = formula.nextSibling;
    if (next?.nodeType === Node.TEXT_NODE && /^[.,;:?)]/.test(next.data)) {
      next.splitText(1);
      formula.append(next);
      formula.style.whiteSpace = "nowrap";
    }
  }
});

// Centring a numbered equation leaves a margin as wide as its number, which a phone cannot afford.
// This runs after MathJax is configured and before it loads.
document.addEventListener("readystatechange", () => {
  if (document.readyState === "interactive" && matchMedia("(max-width: 576px)").matches) {
    window.MathJax = { ...window.MathJax, chtml: { displayAlign: "left" } };
  }
});

// An equation that is too wide for its column shrinks, as far as is legible, and then scrolls.
const SMALLEST_EQUATION = 0.7;
window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const fit = () => {
    for (const equation of document.querySelectorAll("div.math")) {
      equation.style.fontSize = "";
      const { clientWidth, scrollWidth } = equation;
      if (scrollWidth > clientWidth) {
        const scale = Math.max((clientWidth - 4) / scrollWidth, SMALLEST_EQUATION);
        equation.style.fontSize = `${scale}em`;
      }
    }
  };
  for (const event of ["resize", "beforeprint"]) window.addEventListener(event, fit);
  document.addEventListener("toggle", fit, true);
  fit();
});
