"""Renders a data set of MuJoCo episodes on Ray's workers, none of which needs a GPU or a GL of its own.

    pip install ferrogl-*.whl mujoco ray       # on every node
    python mujoco_on_ray.py frames.npy         # on the cluster that RAY_ADDRESS names, or else on a local one

The result has the shape (episodes, frames, height, width, 3). It is the same, byte for byte, with --one-process.
"""

import argparse
from typing import Any

import ferrogl
import numpy  # type: ignore[import-not-found]

SCENE = """
<mujoco>
  <asset>
    <texture name="grid" type="2d" builtin="checker" rgb1=".2 .3 .4" rgb2=".7 .7 .7" width="64" height="64"/>
    <material name="grid" texture="grid" texrepeat="6 6" reflectance=".1"/>
  </asset>
  <visual><quality shadowsize="1024"/></visual>
  <worldbody>
    <light pos="1 -1 3" dir="-1 1 -3"/>
    <camera name="front" pos="0 -2 1.2" xyaxes="1 0 0 0 .4 1"/>
    <geom type="plane" size="3 3 .1" material="grid"/>
    <body pos="-.3 0 .8"><freejoint/><geom type="box" size=".15 .2 .1" rgba=".9 .4 .1 1"/></body>
    <body pos=".3 0 1"><freejoint/><geom type="capsule" size=".1 .2" rgba=".1 .6 .9 1"/></body>
  </worldbody>
</mujoco>
"""
SIDE = 84
STEPS_PER_FRAME = 25


def render_episode(seed: int, frame_count: int) -> Any:
    # A worker on another machine is no child of this process, so the task activates FerroGL itself.
    ferrogl.activate()
    import mujoco  # type: ignore[import-not-found]

    model = mujoco.MjModel.from_xml_string(SCENE)
    data = mujoco.MjData(model)
    data.qvel[:] = numpy.random.default_rng(seed).uniform(-1, 1, model.nv)
    frames = []
    with mujoco.Renderer(model, SIDE, SIDE) as renderer:
        for _ in range(frame_count):
            mujoco.mj_step(model, data, STEPS_PER_FRAME)
            renderer.update_scene(data, "front")
            frames.append(renderer.render())
    return numpy.stack(frames)


def render_on_ray(seeds: range, frame_count: int) -> Any:
    import ray  # type: ignore[import-not-found]

    ray.init(include_dashboard=False)
    # Ray runs a task on every core, so each gets one thread.
    task = ray.remote(num_cpus=1, runtime_env={"env_vars": {"FERROGL_THREADS": "1"}})(render_episode)
    return ray.get([task.remote(seed, frame_count) for seed in seeds])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("output", help="the .npy file to write")
    parser.add_argument("--episodes", type=int, default=64)
    parser.add_argument("--frames", type=int, default=32)
    parser.add_argument("--one-process", action="store_true", help="render here, without Ray")
    options = parser.parse_args()

    seeds = range(options.episodes)
    if options.one_process:
        episodes = [render_episode(seed, options.frames) for seed in seeds]
    else:
        episodes = render_on_ray(seeds, options.frames)
    numpy.save(options.output, numpy.stack(episodes))


if __name__ == "__main__":
    main()
