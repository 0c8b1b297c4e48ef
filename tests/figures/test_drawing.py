import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from windlib import Region
from windlib.figures.drawing import Canvas


@pytest.mark.parametrize("limits", [(-2, 12, -1, 7), (2.3, 7.1, 1.2, 4.4), (12, -2, -1, 7), (20, 30, 0, 5)])
def test_an_image_lies_where_matplotlib_would_put_it(limits):
    pixels = np.random.default_rng(0).integers(0, 256, (6, 10, 4), np.uint8)

    def drawn(add):
        axes = (figure := Figure((3, 2))).add_subplot()
        add(axes)
        axes.axis(limits)
        figure.savefig(stream := io.BytesIO(), dpi=100)
        return np.asarray(Image.open(stream), float)

    ours = drawn(lambda axes: Canvas(axes, Region.named("Sweden")).image(pixels, (0, 0, 10, 6), 0))
    usual = drawn(
        lambda axes: axes.imshow(pixels, extent=(0, 10, 0, 6), origin="lower", interpolation="bilinear", aspect="auto")
    )
    assert abs(ours - usual).mean() < 0.5
