function (player, { values, frames }) {
  const controls = [...player.querySelectorAll("select, input")];
  const button = player.querySelector("button");
  let timer = null;

  function show() {
    let frame = 0;
    controls.forEach((control, i) => {
      const index = control.selectedIndex ?? control.valueAsNumber;
      frame = frame * values[i].length + index;
      if (control.type === "range") {
        control.nextElementSibling.value = values[i][index];
        control.setAttribute("aria-valuetext", values[i][index]);
      }
    });
    player.querySelector(".stage").innerHTML = frames[frame];
  }

  function advance() {
    const slider = controls.at(-1);
    slider.value = (slider.valueAsNumber + 1) % values.at(-1).length;
    show();
  }

  function play(on) {
    clearInterval(timer);
    timer = on ? setInterval(advance, 600) : null;
    if (button) button.textContent = on ? "Pause" : "Play";
  }

  player.addEventListener("input", () => {
    play(false);
    show();
  });
  controls.at(-1).addEventListener("pointerdown", () => play(false));
  button?.addEventListener("click", () => play(!timer));
  window.addEventListener("pageshow", () => setTimeout(show)); // after Back, the controls are restored late
  show();
}
