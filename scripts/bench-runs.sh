# Shared by the scripts that run canrig on the bench. They start in the repository's root.

build=${CANRIG_BUILD:-build}
jobs=${JOBS:-2}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# PROBE_US makes each read of the bench's probe take so many microseconds.
slow_probe=${PROBE_US:+rig-probe-us=$PROBE_US}
[ -z "$slow_probe" ] || export CANRIG_BENCH_DEFECTS=$slow_probe

# target_for RIG RATE [VARIANT [TARGET]]: the target file for that firmware. A full rig gets the agent, where
# the target has such a build. The ring node and the trial nodes have one rate in each style,
# and a name that ends in -1M keeps that rate.
target_for() {
    local name=${4:-stm32f103}
    [[ $1 == *-full ]] && [ -e "targets/$name-agent.yaml" ] && name+=-agent
    [[ $2 == 500k || $name == *-1M || $name == ring* || $name == trial-* ]] || name+=-$2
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

# runner_ms TARGET SUITE: the milliseconds of the runner alone, as `time` and getrusage would count the bench and
# OpenOCD in. The kernel keeps them apart until the process is reaped, and `sleep`, which the runner's parent becomes,
# reaps nothing.
runner_ms() {
    local parent runner stat
    rm -rf "$scratch/out"
    read -r parent runner < <(
        "$build/canrig" run --rig fixtures/rigs/bench.yaml --target "$1" --seed 1 --out "$scratch/out" "$2" \
            >"$scratch/log" 2>&1 &
        echo $BASHPID $!
        exec sleep 1h >/dev/null 2>&1
    )
    while read -ra stat <"/proc/$runner/stat" && [ "${stat[2]}" != Z ]; do
        sleep 0.1
    done
    # The first field of schedstat is in nanoseconds. The 52nd of stat is the exit status.
    awk '{ print $1 / 1e6 }' "/proc/$runner/schedstat"
    kill "$parent"
    [ "${stat[51]}" = 0 ] || { tail "$scratch/log" >&2; return 1; }
}
