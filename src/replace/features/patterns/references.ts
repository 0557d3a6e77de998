const REFERENCE = /\$(?:([$&`'])|(\d\d?)|<([^>]*)>)/g;

/** Fills in `$1`, `$<name>`, `$&` and the rest, as `String.prototype.replace` does. */
export function expandReferences(template: string, match: RegExpExecArray): string {
  return template.replace(REFERENCE, (whole, sign?: string, digits?: string, name?: string) => {
    if (sign === '$') return '$';
    if (sign === '&') return match[0];
    if (sign === '`') return match.input.slice(0, match.index);
    if (sign === "'") return match.input.slice(match.index + match[0].length);
    if (digits === undefined) {
      return match.groups ? (match.groups[name!] ?? '') : `$<${expandReferences(name!, match)}>`;
    }
    const used = Number(digits) < match.length ? digits : digits[0]!;
    const group = Number(used);
    return group > 0 && group < match.length ? (match[group] ?? '') + digits.slice(used.length) : whole;
  });
}
