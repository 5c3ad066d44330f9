// The browser's half of upload.py: it sends files piece by piece, and reports each change to a form.

export function render({model, el}) {
  const picker = Object.assign(document.createElement("input"), {type: "file", hidden: true})
  const parts = {summary: document.createElement("div"), preview: document.createElement("div")}
  el.append(picker, parts.summary, parts.preview)
  for (const [name, part] of Object.entries(parts)) {
    const show = () => {
      const template = document.createElement("template")
      template.innerHTML = model[name]
      patch(part, template.content)
      part.querySelectorAll("input, select").forEach(restore)
    }
    model.on(name, show)
    show()
  }

  let files = [], batch = 0, purpose = "new"
  function offer(chosen, purpose) {
    if (!chosen.length) return
    files = [...chosen]
    const names = files.map((file) => file.name), sizes = files.map((file) => file.size)
    model.send_msg({kind: "offer", batch: ++batch, purpose, names, sizes})
  }
  model.on("msg:custom", async (wanted) => {
    if (wanted.batch !== batch) return
    const [file, start, end] = wanted.piece
    const piece = await files[file].slice(start, end).arrayBuffer().catch(() => null)
    model.send_msg({kind: "piece", batch: wanted.batch, piece})
  })
  function reset() {
    Object.assign(picker, {value: "", multiple: true}) // so that the same file can be sent again
    purpose = "new"
  }
  reset()
  picker.oncancel = reset
  picker.onchange = () => {
    offer(picker.files, purpose)
    reset()
  }

  function tell(control) {
    const {name, value, dataset: {file = "", key = ""}} = control
    model.send_msg({kind: "control", name, value, file, key})
  }
  el.addEventListener("change", ({target}) => {
    delete target.typing
    if (target !== picker) tell(target)
  })
  el.addEventListener("input", ({target}) => { target.typing = true })
  el.addEventListener("click", ({target}) => {
    const button = target.closest("button")
    if (button?.name === "choose") {
      purpose = button.value
      picker.multiple = purpose !== "stations"
      picker.click()
    } else if (button) {
      tell(button)
    }
  })

  // Anywhere on the page: left to itself, the browser would leave the page for the file.
  for (const type of ["dragover", "dragleave", "drop"]) {
    window.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return
      event.preventDefault()
      parts.summary.classList.toggle("dragging", type === "dragover")
      if (type === "drop") offer(event.dataTransfer.files, "drop")
    })
  }
}

// Makes a node's children like another's, sparing the focus, open lists and half-typed text.
function patch(node, model) {
  const wanted = [...model.childNodes]
  while (node.childNodes.length > wanted.length) node.lastChild.remove()
  wanted.forEach((want, i) => {
    const have = node.childNodes[i]
    if (!have) return node.append(want)
    if (!want.tagName || identity(have) !== identity(want)) return have.replaceWith(want)
    for (const name of have.getAttributeNames()) {
      if (!want.hasAttribute(name)) have.removeAttribute(name)
    }
    for (const {name, value} of want.attributes) {
      if (have.getAttribute(name) !== value) have.setAttribute(name, value)
    }
    if (have.innerHTML !== want.innerHTML) patch(have, want)
  })
}

function identity(node) {
  return [node.nodeName, node.name, node.dataset?.file, node.dataset?.key].join()
}

function restore(control) {
  const value = control.options
    ? control.querySelector("[selected]")?.value ?? ""
    : control.defaultValue
  if (!control.typing && control.value !== value) control.value = value
}
