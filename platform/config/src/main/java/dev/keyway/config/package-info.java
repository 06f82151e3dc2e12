/**
 * Reads keyway.yaml into typed records. Reading never stops at the first fault:
 * each is collected with its file, line, key and remedy.
 */
package dev.keyway.config;
