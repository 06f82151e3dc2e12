/**
 * What {@code keyway demo} runs beside Keyway: an identity provider, and three MCP servers. One has its own OAuth
 * provider, one takes API keys, and one takes Keyway's identity tokens. The providers let anyone in under any name, so
 * all listen on loopback only.
 */
package dev.keyway.samples;
