public_url: https://mcp.example.com
identity: {provider: cognito, region: eu-west-1, user_pool_id: eu-west-1_AbC123, domain: a.auth.example.com, client_id: a}
