import subprocess
import sys

import pytest
import scipy.special

from breakfit._support import special

SHORTCUT = """
import sys
from breakfit._support import special

special.skip_package()
from breakfit._support.special import betainc, digamma, stdtrit, zeta

def values_of(stdtrit, digamma, zeta, betainc):
    return [stdtrit(7, 0.975), digamma(2.5), zeta(2, 2.5), betainc(2.0, 3.0, 0.4)]

quick = values_of(stdtrit, digamma, zeta, betainc)
assert "scipy.special" not in sys.modules
{then}
import scipy.optimize, scipy.special, scipy.stats

from scipy.special import betainc, digamma, stdtrit, zeta

assert quick == values_of(stdtrit, digamma, zeta, betainc)
assert scipy.stats.nbinom.cdf(0, 1, 0.5) == 0.5
"""


@pytest.mark.parametrize("then", ["", "assert special.softmax([0, 0])[0] == 0.5"])
def test_the_shortcut_gives_the_same_values_and_leaves_scipy_whole(then):
    subprocess.run([sys.executable, "-W", "error", "-c", SHORTCUT.format(then=then)], check=True, timeout=60)


def test_a_users_process_gets_the_public_functions():
    assert special.zeta is scipy.special.zeta
