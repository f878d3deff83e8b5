"""Runs the command line in this process."""

import json
import re
from dataclasses import dataclass

import pytest

from pestfront.cli import main


@dataclass
class Ended:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def pestfront(capsys, *arguments):
    with pytest.raises(SystemExit) as ended:
        main([str(word) for word in arguments])
    out, err = capsys.readouterr()
    # Whether progress shows depends on the machine's speed.
    return Ended(ended.value.code or 0, out, re.sub(r"(?m)^ *\d+%  \d+:\d\d  .*\n", "", err))
