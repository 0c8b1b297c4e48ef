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

// Each layer keeps four spare glyphs up to date, for selection, muting and dragging, even where it has asked for none.
// Each also sorts its points into a search tree whenever they change, though only the stations are ever searched.
if (windlib.checkedBokeh) {
  const layer = Bokeh.require("models/renderers/glyph_renderer").GlyphRendererView.prototype
  const {build_glyph_view: build, children_views: children} = layer
  const duties = ["set_base", "set_data", "set_visuals", "after_visuals", "after_lazy_visuals", "map_data", "remove"]
  const idle = Object.fromEntries(duties.map((name) => [name, () => {}]))
  layer.build_glyph_view = function(model) {
    const spares = ["selection_glyph", "nonselection_glyph", "muted_glyph", "hover_glyph"].map((name) => this.model[name])
    if (!this.glyph || spares.some(Boolean) || this.plot_model.lod_threshold != null) return build.call(this, model)
    return {...idle, model, standIn: true, paint: (ctx, indices) => this.glyph.paint(ctx, indices)}
  }
  layer.children_views = function() { return children.call(this).filter((view) => !view.standIn) }
  const glyph = Bokeh.require("models/glyphs/glyph").GlyphView.prototype, sort = glyph.index_data
  glyph.index_data = function() { this._index = null }
  Object.defineProperty(glyph, "index", {get() { return this._index ?? (sort.call(this), this._index) }})
  const ranges = Bokeh.require("models/plots/range_manager").RangeManager.prototype, fit = ranges._update_dataranges
  ranges._update_dataranges = function(frame) {
    const all = [...frame.x_ranges.values(), ...frame.y_ranges.values()]
    if (all.some((range) => range.type != "Range1d")) fit.call(this, frame) // which asks every tree for its bounds
  }
}

// A caption whose text changes is built afresh, and has the page laid out there and then. The text alone will do.
if (windlib.checkedBokeh) {
  const caption = Bokeh.require("models/widgets/div").DivView.prototype, rerender = caption.rerender
  caption.rerender = function() {
    if (this.markup_el && this.model.disable_math && !this.model.render_as_text) this.markup_el.innerHTML = this.model.text
    else rerender.call(this)
  }
}

// A table measures its columns whenever its rows change, which holds up the new hour's maps. That can wait. It also
// writes its rows three times over.
if (windlib.checkedBokeh) {
  const table = Bokeh.require("models/widgets/tables/data_table").DataTableView.prototype, fit = table.updateLayout
  table.updateLayout = function(ready, newRows) {
    clearTimeout(this.fitting)
    if (newRows) this.fitting = setTimeout(() => fit.call(this, ready, newRows), 1000)
    else fit.call(this, ready, newRows)
  }
  const write = table.updateGrid
  table.updateGrid = function() {
    this.writing ??= Promise.resolve().then(() => {
      this.writing = null
      write.call(this)
    })
  }
}
