// The browser's half of start_at_top in pages/lessons/picture.py.

export default function ({ data, parentElement }) {
  if (window.spathScrolledFor === data.of) return;
  window.spathScrolledFor = data.of;
  for (let element = parentElement.host; element; element = element.parentElement) element.scrollTop = 0;
}
