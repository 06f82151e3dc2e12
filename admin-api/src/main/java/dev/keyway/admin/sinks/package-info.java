/** Shows how delivery to the audit service's sinks is going. */
package dev.keyway.admin.sinks;
