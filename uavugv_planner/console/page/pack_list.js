// The drone's packs, a row for each. Commands fills each row's buttons.
function showPacks(packs) {
  const list = byId("packs");
  list.hidden = !packs.length;
  while (list.children.length > packs.length) list.lastChild.remove();
  packs.forEach(({ number, charge, where }, index) => {
    const row = list.children[index] ?? list.appendChild(packRow(index));
    setText(row.querySelector("b"), `Pack ${number}: ${charge === null ? "–" : percent(charge)}`);
    setText(row.querySelector("small"), where);
  });
}

function packRow(index) {
  const [row, words] = [element("div", "row"), element("p", "")];
  words.append(element("b", ""), element("small", ""));
  row.append(words, Object.assign(element("span", "row"), { id: `pack-offers-${index}` }));
  return row;
}
