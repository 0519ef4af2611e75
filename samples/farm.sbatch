#!/usr/bin/env bash
# Spreads one bake over a Slurm job array. The arguments are those of `texkiln bake`:
#
#   sbatch --array=1-8 farm.sbatch night-sky --frames 1-240 -o 'sky.{frame}.exr'
#
# If a task dies, submit the same line again: finished files are kept. The array must be one
# whole range, since each task takes its share from its place in it.
#SBATCH --job-name=texkiln
#SBATCH --output=texkiln-%A-%a.log
set -euo pipefail

share=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))
shares=$((SLURM_ARRAY_TASK_MAX - SLURM_ARRAY_TASK_MIN + 1))
exec "${TEXKILN:-texkiln}" bake "$@" --shard "$share/$shares" --skip-existing \
    --threads "${SLURM_CPUS_PER_TASK:-1}"
