#!/usr/bin/env bash
# Spreads one bake over a Slurm job array. The arguments are those of `texkiln bake`:
#
#   sbatch --array=1-8 farm.sbatch night-sky --frames 1-240 -o 'sky.{frame}.exr'
#
# If a task dies, submit the same line again: finished files are kept. The array must be one
# range, perhaps with a step, since each task takes its share from its place in it.
#SBATCH --job-name=texkiln
#SBATCH --output=texkiln-%A-%a.log
set -euo pipefail

step=${SLURM_ARRAY_TASK_STEP:-1}
place=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN))
span=$((SLURM_ARRAY_TASK_MAX - SLURM_ARRAY_TASK_MIN))
shares=$((span / step + 1))
if ((place % step != 0 || shares != ${SLURM_ARRAY_TASK_COUNT:-shares})); then
    echo "farm.sbatch: the array has gaps, so some frames would be missed; use one range" >&2
    exit 2
fi
exec "${TEXKILN:-texkiln}" bake "$@" --shard "$((place / step + 1))/$shares" --skip-existing \
    --threads "${SLURM_CPUS_ON_NODE:-${SLURM_CPUS_PER_TASK:-1}}"
