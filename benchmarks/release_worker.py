"""One version's side of `release`: it reads requests and prints replies, a line of JSON each.

It runs with the release too, so it uses the documented API alone, and nothing else of the benchmarks. Its argument is
a suffix for the names of collections, since each version keeps them in its format.
"""

import functools
import json
import sys
from pathlib import Path

import probmatch


def main():
    suffix = sys.argv[1]
    db = probmatch.connect()

    @functools.cache
    def graphs_in(file):
        return list(probmatch.read(file))

    def new_collection(file):
        return db.collection(f"benchmark-{Path(file).parent.name}{suffix}")

    kept_collection = functools.lru_cache(maxsize=1)(new_collection)

    def reply_to(how, file, search_options):
        if how == "load":
            return new_collection(file).load(probmatch.read(file)).loaded
        if how == "memory":
            result = probmatch.search(graphs_in(file), **search_options)
        elif how == "first":
            result = new_collection(file).search(**search_options)
        else:
            result = kept_collection(file).search(**search_options)
        return {"seconds": result.stats.total_seconds, "undecided": len(result.undecided)}

    for line in sys.stdin:
        print(json.dumps(reply_to(**json.loads(line))), flush=True)


if __name__ == "__main__":
    main()
