// The answers of automatic tuning, which reach the F_E slider just after the rest of the panel.

export const marks = { list: [], onChange: null };

export default function render({ data }) {
  marks.list = data.marks;
  marks.onChange?.();
}
