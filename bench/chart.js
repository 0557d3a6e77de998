import { ms } from './measure.js';

const [WIDTH, LABEL_WIDTH, BAR_WIDTH, ROW] = [720, 210, 420, 24];

/** Bars of time, each group on its own scale from zero. Ours are the coloured ones. */
export function drawChart(groups) {
  const parts = [];
  let y = 8;
  for (const { title, bars } of groups) {
    parts.push(`<text x="12" y="${(y += ROW)}" font-weight="bold">${title} (shorter is faster)</text>`);
    const longest = Math.max(...Object.values(bars));
    for (const [name, time] of Object.entries(bars).sort((a, b) => a[1] - b[1])) {
      const width = Math.round((time / longest) * BAR_WIDTH);
      const colour = /^(replace|define)\b/.test(name) ? '#1f6feb' : '#a8b1bb';
      y += ROW;
      parts.push(
        `<text x="${LABEL_WIDTH - 8}" y="${y}" text-anchor="end">${name}</text>`,
        `<rect x="${LABEL_WIDTH}" y="${y - 13}" width="${width}" height="17" fill="${colour}"/>`,
        `<text x="${LABEL_WIDTH + width + 6}" y="${y}">${ms(time)}</text>`,
      );
    }
    y += ROW / 2;
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y + 8}" font-family="sans-serif" font-size="13" fill="#1f2328">
<rect width="100%" height="100%" fill="#fff"/>
${parts.join('\n')}
</svg>
`;
}
