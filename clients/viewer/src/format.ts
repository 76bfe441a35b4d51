export const count = (value: number | string) => Number(value).toLocaleString("en");

export function duration(seconds: number): string {
  if (seconds < 1) return `${(1000 * seconds).toFixed(0)} ms`;
  if (seconds < 120) return `${seconds.toFixed(1)} s`;
  return seconds < 7200 ? `${(seconds / 60).toFixed(0)} min` : `${count(Math.round(seconds / 3600))} h`;
}

export function bytes(value: number | string): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, Number(value))) / 10));
  const size = (Number(value) / 1024 ** power).toLocaleString("en", { maximumFractionDigits: 1 });
  return `${size} ${["bytes", "kB", "MB", "GB"][power] ?? ""}`;
}

export const rate = (hertz: number) => `${hertz.toFixed(hertz > 0 && hertz < 1 ? 1 : 0)} Hz`;

/** From Unix milliseconds, in the user's time zone. */
export const date = (milliseconds: string) =>
  new Date(Number(milliseconds)).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
