"""This test checks what a worker does while another compiles the kernels that it needs."""

from melodask.engine.execution.worker import _warm_up
from melodask.locks import Lock
from melodask.stages.registry import SEARCH_KERNELS


def test_a_worker_that_would_wait_compiles_a_later_stage(tmp_path, monkeypatch):
    compiled = []
    monkeypatch.setattr("melodask.methods.mining.warm_up.cache_folder", lambda: tmp_path)
    monkeypatch.setattr(
        "melodask.methods.mining.warm_up.use_every_kernel", lambda: compiled.append("search")
    )
    with Lock(tmp_path / "compiled.lock", 0) as other_worker:

        def compile_phrases():
            compiled.append("phrases")
            (tmp_path / "compiled").touch()
            other_worker.close()

        monkeypatch.setattr("melodask.stages.phrases.cutting._use_kernels", compile_phrases)
        _warm_up(SEARCH_KERNELS)
    assert compiled == ["phrases"]
    assert (tmp_path / "phrases").exists()
