// What must happen in the browser: zoom, keys, the address bar and downloads. See bridge.py for the other end.
window.windlib = (() => {
  const root = document.documentElement
  let bridge, plots, home, counter = 0, timer, zoomed = false, framing = false, wanted = null
  const queued = []

  function command(text) {
    if (bridge?.painted) bridge.command = `${text}:${++counter}`
    else queued.push(text)
  }

  // Both maps share their ranges. Keep a metre equally long along both axes.
  function frame([west, south, east, north]) {
    const [plot] = plots, width = plot.inner_width, height = plot.inner_height
    if (!(width > 20 && height > 20)) return
    const pixel = Math.max((east - west) / width, (north - south) / height, 5)
    const x = (west + east) / 2, y = (south + north) / 2
    plots.forEach(windlib.tuneCanvas)
    framing = true
    plot.x_range.setv({start: x - pixel * width / 2, end: x + pixel * width / 2})
    plot.y_range.setv({start: y - pixel * height / 2, end: y + pixel * height / 2})
    framing = false
    report(0)
  }

  const extent = () => [plots[0].x_range.start, plots[0].y_range.start, plots[0].x_range.end, plots[0].y_range.end]

  function report(delay) {
    clearTimeout(timer)
    timer = setTimeout(() => {
      if (!bridge.painted) return report(30)
      if (zoomed && delay) wanted = extent()
      const [west, south, east, north] = extent()
      const limit = 4 * Math.max(home[2] - home[0], home[3] - home[1])
      if (Math.min(east - west, north - south) > limit) return zoom(0)
      bridge.viewport = [west, south, east, north, plots[0].inner_width, +zoomed, bridge.home[8]]
    }, delay)
  }

  function zoom(factor, right = 0, up = 0) {
    if (!home) return
    const [west, south, east, north] = extent(), width = east - west, height = north - south
    const x = west + width * (0.5 + right), y = south + height * (0.5 + up)
    zoomed = factor > 0
    wanted = zoomed ? [x - width * factor / 2, y - height * factor / 2, x + width * factor / 2, y + height * factor / 2] : home
    frame(wanted)
  }

  function goHome() {
    if (!bridge.home.length) return
    home = bridge.home.slice(0, 4)
    wanted = bridge.home.slice(4, 8)
    zoomed = String(home) != String(wanted)
    frame(wanted)
    if (bridge.painted && zoomed) document.getElementById("map-a").scrollIntoView({block: "nearest"})
  }

  // A map's shading as pixels, from the bytes that layers.py sends.
  function shade({image, opacity, colours}) {
    return image.map((bands, row) => {
      const pixels = new Uint32Array(bands.length), table = colours[row], alpha = opacity[row]
      for (let i = 0; i < bands.length; i++) if (bands[i] < 255) pixels[i] = table[bands[i]] | alpha[i] << 24
      return Object.assign(pixels, {shape: bands.shape, dimension: 2})
    })
  }

  function applyFlags() {
    const flags = JSON.parse(bridge.flags || "{}")
    Object.assign(root.dataset, flags)
    root.style.setProperty("--unit", JSON.stringify(flags.unit ?? ""))
    for (const tab of document.querySelectorAll("nav button")) {
      if (tab.dataset.command == `view:${flags.view}`) tab.setAttribute("aria-current", "page")
      else tab.removeAttribute("aria-current")
    }
  }

  function save() {
    if (!bridge.file?.byteLength) return
    const link = Object.assign(document.createElement("a"), {download: bridge.file_name})
    link.href = URL.createObjectURL(new Blob([bridge.file]))
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), 60000)
    command("file:saved")
  }

  function attach(model, maps, flows) {
    if (bridge) return
    bridge = model
    plots = maps
    const [plot] = plots, doc = plot.document
    const on = (owner, name, action) => owner.properties[name].change.connect(() => action())
    const address = () => bridge.query && history.replaceState(null, "", `?${bridge.query}`)
    const acknowledge = () => requestAnimationFrame(() => bridge.painted = bridge.beat + 1)
    let pending
    on(bridge, "home", goHome)
    on(bridge, "python", () => {
      document.getElementById("python").textContent = bridge.python
      document.getElementById("copy").disabled = !bridge.python
    })
    on(bridge, "step", showStep)
    on(bridge, "flags", applyFlags)
    on(bridge, "query", () => { clearTimeout(pending); pending = setTimeout(address, 50) })
    on(bridge, "file", () => setTimeout(save))
    on(bridge, "beat", () => bridge.painted && acknowledge())
    for (const size of ["inner_width", "inner_height"]) on(plot, size, () => wanted && setTimeout(() => frame(wanted)))
    for (const range of [plot.x_range, plot.y_range]) {
      range.change.connect(() => { if (!framing) { zoomed = true; report(90) } })
    }
    doc.on_event("connection_lost", () => root.dataset.offline = "true")
    doc.on_event("client_reconnected", () => delete root.dataset.offline)
    const ready = () => {
      plots.forEach(windlib.keepSurfaces)
      bridge.painted = bridge.beat + 1
      const chosen = new URLSearchParams(location.search).has("appearance")
      if (!chosen && matchMedia("(prefers-color-scheme: dark)").matches) command("theme:dark")
      for (const text of queued.splice(0)) command(text)
      address()
      windlib.uploads(bridge)
      showStep()
    }
    if (doc.is_idle) ready()
    else doc.idle.connect(() => bridge.painted || setTimeout(ready))
    plots.forEach((map, i) => windlib.particles(document.querySelectorAll(".particles")[i], map, flows[i]))
    plots.forEach(windlib.tuneCanvas)
    applyFlags()
    goHome()
  }

  function showStep() {
    const [step, steps] = bridge.step
    document.getElementById("step").textContent = steps ? `step ${step} of ${steps}` : ""
  }

  const closePopovers = (except) => {
    for (const open of document.querySelectorAll(".popover[open]")) if (open != except) open.open = false
  }

  document.addEventListener("click", (event) => {
    const target = event.composedPath().find((each) => each.matches?.("button[data-command], button[data-zoom]"))
    if (target?.dataset.command) command(target.dataset.command)
    if (target?.dataset.zoom) zoom(+target.dataset.zoom)
    if (event.target.id == "drawer") event.target.ariaExpanded = root.toggleAttribute("data-drawer")
    if (event.target.id == "copy") copy(bridge.python)
    if (event.isTrusted) closePopovers(event.target.closest?.(".popover"))
  })
  document.addEventListener("toggle", ({target}) => target.open && target.dataset.command && command(target.dataset.command), true)
  document.addEventListener("keydown", (event) => {
    if (event.key == "Escape") {
      const open = document.querySelector(".popover[open]")
      open?.querySelector("summary").focus()
      return open ? closePopovers() : command("selection:clear")
    }
    if (event.ctrlKey || event.metaKey || event.altKey || event.composedPath()[0].matches?.("input, select, textarea")) return
    const moves = {"+": [0.6], "=": [0.6], "-": [1.667], "0": [0], ArrowLeft: [1, -0.2], ArrowRight: [1, 0.2], ArrowUp: [1, 0, 0.2], ArrowDown: [1, 0, -0.2]}
    const commands = {",": "hour:previous", ".": "hour:next", p: "hour:play"}
    if (event.key in moves && event.target.closest?.(".map")) zoom(...moves[event.key])
    else if (event.key in commands && root.dataset.view == "explore") command(commands[event.key])
    else return
    event.preventDefault()
  })

  // Plain http has no clipboard interface.
  function copy(text) {
    if (navigator.clipboard) navigator.clipboard.writeText(text)
    else {
      const area = document.body.appendChild(Object.assign(document.createElement("textarea"), {value: text}))
      area.select()
      document.execCommand("copy")
      area.remove()
    }
    command("python:copied")
  }

  return {attach, shade}
})()
