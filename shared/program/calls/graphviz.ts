/** A string of the dot language. Graphviz gives meaning to backslashes and to entities. */
export function quoteForDot(...lines: string[]): string {
  const escape = (line: string): string =>
    line
      .replace(/[\\"]/g, '\\$&')
      .replaceAll('&', '&amp;')
      .replace(/[\p{Cc}\p{Cs}]/gu, '?');
  return `"${lines.map(escape).join('\\n')}"`;
}

export async function drawSvg(dot: string): Promise<string> {
  const graphviz = await (await import('@viz-js/viz')).instance();
  return graphviz.renderString(dot, { format: 'svg' });
}
