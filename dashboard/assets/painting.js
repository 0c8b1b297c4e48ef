// Changes to how Bokeh paints, for which it has no settings. They reach into its internals, so those that only save
// time are made to no other release than the one that they were checked against, which requirements.txt pins.
windlib.checkedBokeh = Bokeh.version.startsWith("3.9.")

// It draws an image's cells as blocks. The canvas smooths them unless it is told not to.
windlib.tuneCanvas = (plot) => {
  const canvas = Bokeh.index.find_one(plot)?.canvas_view
  for (const layer of [canvas?.primary, canvas?.overlays].filter((each) => each?.ctx)) {
    layer.ctx.miterLimit = 2 // or the labels' halos grow spikes
    delete layer.ctx.imageSmoothingEnabled
    layer.ctx.imageSmoothingEnabled = true
    Object.defineProperty(layer.ctx, "imageSmoothingEnabled", {get: () => true, set() {}, configurable: true})
  }
}

// It would fill the land and the lakes again under each frame of an animation. Their pictures are kept instead.
windlib.keepSurfaces = (plot) => {
  if (!windlib.checkedBokeh) return
  for (const view of Bokeh.index.find_one(plot)?.computed_renderer_views ?? []) {
    if (view.model.name != "surface") continue
    const paint = view.paint.bind(view), request = view.request_paint.bind(view)
    const picture = document.createElement("canvas"), pen = picture.getContext("2d")
    let painted
    view.request_paint = () => { painted = null; request() }
    picture.addEventListener("contextrestored", view.request_paint) // a phone that is short of memory wipes it
    view.paint = (ctx) => {
      const {width, height} = ctx.canvas, {x_range: x, y_range: y} = plot
      const wanted = String([x.start, x.end, y.start, y.end, width, height])
      if (!(width && height)) return paint(ctx)
      if (painted != wanted) {
        painted = wanted
        Object.assign(picture, {width, height})
        pen.setTransform(ctx.getTransform())
        paint(pen)
      }
      ctx.resetTransform()
      ctx.drawImage(picture, 0, 0)
    }
  }
}

// At each paint, every layer moves an empty element over its glyphs, writes its style sheet afresh, and looks up CSS
// variables that this page never sets. The browser would lay out the whole page again for each frame.
if (windlib.checkedBokeh) {
  const layer = Bokeh.require("models/renderers/glyph_renderer").GlyphRendererView.prototype
  layer.update_position = function() { this.el.style.display = "none" }
  const sheet = Bokeh.require("core/dom").InlineStyleSheet.prototype, update = sheet._update
  sheet._update = function(css) { if (css != this.el.textContent) update.call(this, css) }
  Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""
}

// A table measures its columns whenever its rows change, which holds up the new hour's maps. That can wait.
if (windlib.checkedBokeh) {
  const table = Bokeh.require("models/widgets/tables/data_table").DataTableView.prototype, fit = table.updateLayout
  table.updateLayout = function(ready, newRows) {
    clearTimeout(this.fitting)
    if (newRows) this.fitting = setTimeout(() => fit.call(this, ready, newRows), 1000)
    else fit.call(this, ready, newRows)
  }
}
