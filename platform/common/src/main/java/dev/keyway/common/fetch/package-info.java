/** The one HTTP client for URLs that an outside party supplies. It refuses private addresses, and caps size and time. */
package dev.keyway.common.fetch;
