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

  player.addEventListener("input", show);
  button?.addEventListener("click", () => {
    timer = timer ? clearInterval(timer) : setInterval(advance, 600);
    button.textContent = timer ? "Pause" : "Play";
  });
  show();
}
