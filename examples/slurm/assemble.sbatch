#!/usr/bin/env bash
# Writes a map's outputs from its checkpoint: assemble.sbatch PROBLEM FLAGS... It solves only tiles that are damaged.
#SBATCH --job-name=hopf-assemble
#SBATCH --output=hopf-%j.log
#SBATCH --open-mode=append
#SBATCH --time=01:00:00
#SBATCH --requeue

exec "$HOPF" map "$@"
