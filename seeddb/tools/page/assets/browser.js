// What only browsers have. It is named here so that the linter can report every other name that is undefined.

export const { cancelAnimationFrame, document, history, Path2D, requestAnimationFrame, ResizeObserver } =
  globalThis;
