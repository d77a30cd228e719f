"""Several real Ray nodes on loopback, steered line by line through standard input."""

import json
import os
import sys
from pathlib import Path

from farm.engine.private_ray import quiet_environment

if __name__ == "__main__":
    scratch = Path(sys.argv[1])
    environment = quiet_environment(scratch)
    os.environ.update(environment, RAY_TMPDIR=str(scratch))
    os.chdir(scratch)

    from ray.autoscaler.v2.sdk import get_cluster_status
    from ray.cluster_utils import Cluster

    small = {"object_store_memory": 10**8}
    # Without a quicker health check, a dead node is noticed only after half a minute.
    settings = {"health_check_initial_delay_ms": 0, "health_check_period_ms": 500}
    settings["enable_autoscaler_v2"] = True
    head = {"num_cpus": 0, "include_dashboard": False, **small}
    cluster = Cluster(initialize_head=True, head_node_args=head | {"_system_config": settings})
    nodes = []
    print(json.dumps([cluster.address, environment]), flush=True)
    try:
        for line in sys.stdin:
            answer = None
            match line.strip():
                case "add":
                    nodes.append(cluster.add_node(num_cpus=1, **small))
                case "kill node":
                    cluster.remove_node(nodes.pop(0), allow_graceful=False)
                case "kill head":
                    cluster.head_node.kill_all_processes(check_alive=False, wait=True)
                case "requested":
                    demands = get_cluster_status(cluster.address).resource_demands
                    asked = demands.cluster_constraint_demand
                    answer = sum(b.count for demand in asked for b in demand.bundles_by_count)
            print(json.dumps(answer), flush=True)
    finally:
        cluster.shutdown()
