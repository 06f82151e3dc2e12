/** URLs, host lists, PEM files, and how outside hosts are reached. */
package dev.keyway.common.net;
