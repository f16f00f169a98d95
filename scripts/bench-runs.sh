# Shared by the scripts that run canrig on the bench. They start in the repository's root.

build=${CANRIG_BUILD:-build}
jobs=${JOBS:-2}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# PROBE_US makes each read of the bench's probe take so many microseconds.
slow_probe=${PROBE_US:+rig-probe-us=$PROBE_US}
[ -z "$slow_probe" ] || export CANRIG_BENCH_DEFECTS=$slow_probe

# target_for RIG RATE [VARIANT [TARGET]]: the target file for that firmware. bench-full gets the agent, where
# the target has such a build. The ring node and the trial nodes have one rate in each style.
target_for() {
    local name=${4:-stm32f103}
    [ "$1" = bench-full ] && [ -e "targets/$name-agent.yaml" ] && name+=-agent
    [[ $2 == 500k || $name == ring* || $name == trial-* ]] || name+=-$2
    echo "$build/firmware/$name${3:+.$3}.yaml"
}

build_files() {
    MAKEFLAGS= make -s -j"$jobs" BUILD="$build" "$@"
}

# Runs a command in the background, once fewer than $jobs are running.
in_parallel() {
    while [ "$(jobs -rp | wc -l)" -ge "$jobs" ]; do
        wait -n || true
    done
    "$@" </dev/null &
}
