import numpy as np
import pytest
from PIL import Image, ImageOps
from PySide6.QtGui import QImage

from driving import naming
from siteshade import Problem
from siteshade.formats.background import background_of
from siteshade_app.painting.map.features import read_picture

ORIENTATION = 0x0112


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_photograph_lies_as_the_camera_was_held(start, tmp_path, orientation):
    photograph, tags = Image.new("L", (64, 32), 255), Image.Exif()
    photograph.paste(0, (0, 0, 8, 8))
    tags[ORIENTATION] = orientation
    photograph.save(tmp_path / "plan.jpg", exif=tags)
    upright = np.array(ImageOps.exif_transpose(Image.open(tmp_path / "plan.jpg")))
    down, across = np.argwhere(upright < 128).mean(axis=0) + 0.5 - np.divide(upright.shape, 2)

    user = start(Problem())
    user.answering(lambda: user.chooses("Open a picture"), naming(tmp_path / "plan.jpg"))
    mark, middle, beside = background_of(user.document.problem).place(np.array([(4, 4), (32, 16), (33, 16)]))
    assert (mark - middle) / np.hypot(*(beside - middle)) == pytest.approx((across, -down))


def test_a_large_16_bit_picture_is_read(qapp, tmp_path):
    """It takes 269 MB, and Qt by itself allows 268."""
    image = QImage(5800, 5800, QImage.Format.Format_RGBX64)
    image.fill("red")
    image.save(str(tmp_path / "deep.png"), quality=80)
    read = read_picture(str(tmp_path / "deep.png"))
    assert (read.pixelColor(5799, 5799).name(), read.depth()) == ("#ff0000", 32)
