// Translation through Django's JavaScript catalogue. `values` fill placeholders such as %(name)s.

const fill = (text, values) => (values ? text.replace(/%\((\w+)\)s/g, (whole, name) => values[name] ?? whole) : text);

export const language = document.documentElement.lang;

export function gettext(text, values) {
  return fill(window.django?.gettext(text) ?? text, values);
}

/** %(count)s is filled in without being named in `values`. */
export function ngettext(one, many, count, values) {
  return fill(window.django?.ngettext(one, many, count) ?? (count === 1 ? one : many), { count, ...values });
}

export { gettext as _ };

const formats = [];

export function number(value, decimals = 0) {
  formats[decimals] ??= new Intl.NumberFormat(language, { maximumFractionDigits: decimals });
  return formats[decimals].format(value);
}
