# A Ray cluster on AWS for batchfarm. From the checkout:
#
#   mkdir -p ~/.ray && openssl rand -hex 32 > ~/.ray/auth_token     # once
#   ray up cluster.yaml
#   ray exec cluster.yaml 'farm run two-recipes --address auto --lake s3://BUCKET/lake'
#   ray down cluster.yaml
#
# It costs money while it is up. docs/clusters.md says more.
cluster_name: batchfarm
max_workers: 8
idle_timeout_minutes: 5

provider:
  type: aws
  region: us-west-2
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    # The head runs the driver, which writes the lake; it takes no replications.
    resources: {CPU: 0}
    node_config:
      InstanceType: m6i.xlarge
  worker:
    min_workers: 0
    max_workers: 8
    resources: {}
    node_config:
      InstanceType: c6i.4xlarge
      # A node that is taken away costs only the replications that it was running.
      InstanceMarketOptions: {MarketType: spot}

file_mounts:
  ~/batchfarm: .
  ~/.ray/auth_token: ~/.ray/auth_token
rsync_exclude: ["**/.git", "**/.git/**"]
rsync_filter: [.gitignore]

setup_commands:
  # uv brings a Python that is new enough, whatever the image has.
  - test -d ~/env || (python3 -m pip install --user uv && python3 -m uv venv --python 3.11 --seed ~/env)
  - ~/env/bin/pip install -c ~/batchfarm/constraints.txt ~/batchfarm "ray[default]" boto3
  - chmod 600 ~/.ray/auth_token
  - grep -q RAY_AUTH_MODE ~/.bashrc || echo 'export PATH=~/env/bin:$PATH RAY_AUTH_MODE=token' >> ~/.bashrc

head_start_ray_commands:
  - ray stop
  - ulimit -n 65536; RAY_AUTH_MODE=token ray start --head --port=6379 --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; RAY_AUTH_MODE=token ray start --address=$RAY_HEAD_IP:6379
