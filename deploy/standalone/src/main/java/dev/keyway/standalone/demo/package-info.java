/**
 * The guided tour of {@code keyway demo}. Its page is an ordinary OAuth and MCP client, served from a loopback port of
 * its own, so no service knows of it.
 */
package dev.keyway.standalone.demo;
