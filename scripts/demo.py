"""Validate the synthetic trilateration example in QGIS, and leave a project, its GeoPackages and a map image.

Run it with `make demo`.
"""

from desktop import Desktop


def main(desktop: Desktop) -> None:
    project, results, inputs = (desktop.out / name for name in ("demo.qgz", "results.gpkg", "network.gpkg"))
    desktop.arrange()
    desktop.plugin.open_example("trilateration")
    dock = desktop.plugin.dock
    layers = {name: form.layer for name, form in dock.input.forms.items()}
    desktop.module("plugin.project.geopackage").save_layers(layers, inputs, desktop.project)
    desktop.run()
    if dock.outcome is None or not dock.save_results(results):
        raise RuntimeError(dock.error.toPlainText())
    image = desktop.photograph("map.png", desktop.canvas)
    window = desktop.photograph("desktop.png")
    if not desktop.project.write(str(project)):
        raise OSError(desktop.project.error())
    print(desktop.module("plugin.layers.layer_group").verdict_text(dock.outcome.result.verdict), end="\n\n")
    for label, path in (
        ("Project", project),
        ("Input", inputs),
        ("Results", results),
        ("Map", image),
        ("Window", window),
    ):
        print(f"{label + ':':9}{path}")


if __name__ == "__main__":
    main(Desktop())
