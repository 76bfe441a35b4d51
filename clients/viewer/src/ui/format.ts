export const count = (value: number | string) => Number(value).toLocaleString("en");

export const duration = (seconds: number) =>
  (seconds < 1 ? `${(1000 * seconds).toFixed(0)} ms` : `${seconds.toFixed(1)} s`);

export const rate = (hertz: number) => `${hertz.toFixed(hertz > 0 && hertz < 1 ? 1 : 0)} Hz`;
