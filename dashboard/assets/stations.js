// The words for a station's numbers, in the table and the maps' tooltips. See station_table.py.
windlib.number = (value) => isFinite(value ?? NaN) ? value.toFixed(1) : "–"

windlib.wind = (direction, speed, gust = NaN) => {
  if (!isFinite(speed ?? NaN)) return "–"
  const mean = direction ? `${String(direction).padStart(3, "0")}° ${speed.toFixed(1)}` : "calm"
  return isFinite(gust ?? NaN) ? `${mean} G${gust.toFixed(0)}` : mean
}

windlib.describe = ({data, tags}, row, slot, what) => {
  const amount = (value) => isFinite(value) ? `${value.toFixed(1)} ${document.documentElement.dataset.unit}` : "–"
  if (what == "status") return ["in use", "left out", "suspect: disagrees with its neighbours"][data.status[row]]
  if (what == "error") return amount(data[`${slot}_error`][row])
  const predicted = what == "predicted", is = (kind) => predicted && tags.includes(`${slot} ${kind}`)
  const [direction, speed, gust] = ["direction", "speed", "gust"].map((name) => data[predicted ? `${slot}_${name}` : name][row])
  if (!isFinite(speed)) return "–"
  const mean = direction ? `${String(direction).padStart(3, "0")}° ${amount(speed)}` : "calm"
  const gusts = isFinite(gust) ? `, ${is("estimated") ? "estimated " : ""}gust ${amount(gust)}` : ""
  return `${mean}${is("expected") ? " (expected speed)" : ""}${gusts}`
}
