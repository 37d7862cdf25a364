// Moving a run on the timeline, with the pointer or the keys. Both place an outline, and end in the same preview.

const STEP_MIN = 5;
const DRAG_PX = 5;
const EDGE_PX = 40;

const canMove = (run) => canAct() && !hasStarted(run);

// `rows` are the chart's duties, each with its `track`; `place` and `minutes` are its scale.
function mover(rows, place, minutes) {
  const outline = h(".outline");
  const rowOf = (truck) => rows.findIndex((row) => row.truck === truck);
  const show = (run, row, load) => {
    const { truck, track } = rows[Math.max(0, Math.min(rows.length - 1, row))];
    board.moving = { run, truck, load };
    Object.assign(outline.style, place(load, load + run.back - run.load));
    outline.textContent = element("spoken").textContent = `${truck} ${board.model.clock(load)}`;
    track.append(outline);
  };
  const end = () => {
    const { moving } = board;
    board.moving = null;
    outline.remove();
    element("spoken").textContent = "";
    return moving;
  };
  const drop = () => {
    const { run, truck, load } = end();
    if (truck !== run.truck || load !== run.load) moveTrip(run, truck, load);
  };

  // A finger scrolls the chart, and moves a run from its dialog.
  const onpointerdown = (down) => {
    const { target: bar, currentTarget: chart } = down;
    const run = bar.trip;
    if (!run || !canMove(run) || down.button || down.pointerType === "touch") return;
    const [startLeft, { width }] = [chart.scrollLeft, bar.parentNode.getBoundingClientRect()];
    let isDragged = false;
    bar.setPointerCapture(down.pointerId);
    bar.onpointermove = ({ clientX, clientY }) => {
      if (!isDragged && Math.hypot(clientX - down.clientX, clientY - down.clientY) < DRAG_PX) return;
      if (isDragged && !board.moving) return; // Escape has ended it.
      isDragged = true;
      const [frame, first] = [chart.getBoundingClientRect(), rows[0].track.parentNode.getBoundingClientRect()];
      chart.scrollTop += (EDGE_PX / 4) * ((clientY > frame.bottom - EDGE_PX / 2) - (clientY < frame.top + EDGE_PX));
      const shift = ((clientX - down.clientX + chart.scrollLeft - startLeft) / width) * minutes;
      show(run, Math.floor((clientY - first.top) / first.height), run.load + Math.round(shift / STEP_MIN) * STEP_MIN);
    };
    bar.onpointercancel = end;
    bar.onlostpointercapture = () => {
      bar.onpointermove = null;
      bar.wasDragged = isDragged;
      if (board.moving) drop();
    };
  };

  const neighbour = (run, across, down) => {
    const row = rowOf(run.truck);
    if (across) return rows[row].runs[rows[row].runs.indexOf(run) + across];
    const further = down > 0 ? rows.slice(row + 1) : rows.slice(0, row).reverse();
    return further.find((one) => one.runs.length)?.runs.toSorted((a, b) => Math.abs(a.load - run.load) - Math.abs(b.load - run.load))[0];
  };
  const onkeydown = (event) => {
    const run = event.target.trip;
    const [across, down] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
    if (!run || (across === undefined && !(board.moving && ["Enter", "Escape"].includes(event.key)))) return;
    event.preventDefault();
    if (across === undefined) return event.key === "Enter" ? drop() : end();
    if (board.moving || (event.shiftKey && canMove(run))) {
      const { truck, load } = board.moving ?? run;
      show(run, rowOf(truck) + down, load + across * STEP_MIN);
      return outline.scrollIntoView({ block: "nearest", inline: "nearest" });
    }
    element(`bar-${neighbour(run, across, down)?.id}`)?.focus();
  };
  const onclick = ({ target: bar }) => {
    if (bar.trip && !bar.wasDragged) openTrip(bar.trip.id);
    bar.wasDragged = false;
  };
  return { onpointerdown, onkeydown, onclick, end };
}
