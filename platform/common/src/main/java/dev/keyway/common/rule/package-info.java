/** The language of rules: CEL conditions over a call, and the patterns that redact a reply. */
package dev.keyway.common.rule;
