// Particles that drift with a map's field. They live in map coordinates, so they keep up with pan and zoom.
windlib.particles = (canvas, plot, flow) => {
  const PIXELS_PER_SECOND = 38, PIXELS_EACH = 170, LIFE = 2.2
  const context = canvas.getContext("2d")
  let swarm = [], view = "", last = 0, running = false
  canvas.swarm = () => swarm

  // The wind in units of the key's speed, interpolated bilinearly; NaN outside the field.
  function wind(x, y) {
    const {u: [u], v: [v], x: [west], y: [south], dw: [width]} = flow.data
    const [rows, columns] = u.shape, cell = width / columns
    const i = (x - west) / cell - 0.5, j = (y - south) / cell - 0.5
    if (!(i >= 0 && j >= 0 && i < columns - 1 && j < rows - 1)) return [NaN, NaN]
    const at = Math.floor(j) * columns + Math.floor(i), right = i % 1, up = j % 1
    const blend = (f) => (f[at] * (1 - right) + f[at + 1] * right) * (1 - up) + (f[at + columns] * (1 - right) + f[at + columns + 1] * right) * up
    return [blend(u), blend(v)]
  }

  function draw(now) {
    const {x_range: across, y_range: up, inner_width: width, inner_height: height} = plot
    running = flow.data.u.length > 0
    const current = String([across.start, across.end, up.start, up.end, width, height, running])
    if (current != view) {
      view = current
      Object.assign(canvas, {width: width * devicePixelRatio, height: height * devicePixelRatio})
      context.scale(devicePixelRatio, devicePixelRatio)
    }
    if (!running) return swarm = []
    requestAnimationFrame(draw)
    const seconds = Math.min((now - last) / 1000, 0.1), pixel = (across.end - across.start) / width
    if (seconds < 0.025) return
    last = now
    context.globalCompositeOperation = "destination-out"
    context.fillStyle = `rgba(0, 0, 0, ${Math.min(1, 3.6 * seconds)})`
    context.fillRect(0, 0, width, height)
    context.globalCompositeOperation = "source-over"
    context.beginPath()
    swarm.length = Math.round(width * height / PIXELS_EACH)
    for (let k = 0; k < swarm.length; k++) {
      let particle = swarm[k]
      const visible = particle && particle.x > across.start && particle.x < across.end && particle.y > up.start && particle.y < up.end
      if (!visible || particle.life < 0) {
        const x = across.start + Math.random() * width * pixel, y = up.start + Math.random() * height * pixel
        particle = swarm[k] = {x, y, life: LIFE * (0.3 + Math.random())}
      }
      const [u, v] = wind(particle.x, particle.y), stride = PIXELS_PER_SECOND * seconds * pixel
      particle.life -= seconds
      if (isNaN(u)) continue
      context.moveTo((particle.x - across.start) / pixel, (up.end - particle.y) / pixel)
      particle.x += u * stride
      particle.y += v * stride
      context.lineTo((particle.x - across.start) / pixel, (up.end - particle.y) / pixel)
    }
    Object.assign(context, {strokeStyle: "#1b2a38", lineWidth: 1, lineCap: "round"})
    context.stroke()
  }

  const wake = () => {
    if (!running) requestAnimationFrame(draw)
    running = true
  }
  flow.properties.data.change.connect(wake)
  wake()
}
