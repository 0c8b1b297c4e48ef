// Sends chosen files a piece at a time, each after the server has taken the last. See uploads.py.
windlib.uploads = (bridge) => {
  const PIECE = 3 << 20
  let answer = () => {}, sent = 0
  bridge.properties.received.change.connect(() => answer(bridge.received > 0))
  const encode = (blob) => new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), {onload: () => resolve(reader.result.split(",")[1] ?? ""), onerror: reject})
    reader.readAsDataURL(blob)
  })

  async function send(files, purpose, show) {
    const total = files.reduce((sum, file) => sum + file.size, 0)
    let done = 0, first = true
    for (const [number, file] of files.entries()) {
      for (let start = 0; start == 0 || start < file.size; start += PIECE) {
        const blob = file.slice(start, start + PIECE), last = number == files.length - 1 && start + PIECE >= file.size
        const piece = {purpose, file: number, name: file.name, total, first, last, data: await encode(blob), sent: ++sent}
        const taken = new Promise((resolve) => answer = resolve)
        bridge.piece = JSON.stringify(piece)
        if (!await taken) return
        first = false
        show(`${Math.round(100 * (done += blob.size) / (total || 1))} %`)
      }
    }
  }

  for (const input of document.querySelectorAll("input[data-upload]")) {
    input.disabled = false
    input.addEventListener("change", async () => {
      const files = [...input.files], progress = input.parentElement.querySelector("output")
      input.disabled = true
      try {
        await send(files, input.dataset.upload, (text) => progress.textContent = text)
      } finally {
        Object.assign(input, {value: "", disabled: false})
        progress.textContent = ""
      }
    })
  }
}
