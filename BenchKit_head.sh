#!/bin/sh
# The entry point for the Model Checking Contest. It starts in the folder of an instance.
# Put petribench and libz3.so in the folder that BK_BIN_PATH names, or set PETRIBENCH to the binary.
set -u

case $BK_EXAMINATION in
    ReachabilityCardinality | ReachabilityFireability | ReachabilityDeadlock | UpperBounds) ;;
    CTLCardinality | CTLFireability | LTLCardinality | LTLFireability) ;;
    OneSafe | QuasiLiveness | StableMarking | Liveness | StateSpace) ;;
    *) echo DO_NOT_COMPETE; exit ;;
esac

set -- --examination "$BK_EXAMINATION"
if [ "$BK_EXAMINATION" = ReachabilityDeadlock ] && [ -e ReachabilityDeadlock.xml ]; then
    set -- --xml ReachabilityDeadlock.xml
fi
model=model.pnml
[ -e $model ] || model=model.net

check() {
    "${PETRIBENCH:-${BK_BIN_PATH:-$(dirname "$0")/bin}/petribench}" check "$model" "$@" --threads "$(nproc)" \
        --budget "${BK_TIME_CONFINEMENT:-3600}" --memory "${BK_MEMORY_CONFINEMENT:-16384}"
    echo "EXIT $?"
}

# Each line is passed on at once. A checker that fails without any answer gets the contest's word for that.
check "$@" | {
    answered=
    while IFS= read -r line; do
        case $line in
            "EXIT 0") exit 0 ;;
            "EXIT "*) [ -n "$answered" ] || echo CANNOT_COMPUTE; exit "${line#EXIT }" ;;
            FORMULA* | STATE_SPACE* | DO_NOT_COMPETE | CANNOT_COMPUTE) answered=yes ;;
        esac
        printf '%s\n' "$line"
    done
}
