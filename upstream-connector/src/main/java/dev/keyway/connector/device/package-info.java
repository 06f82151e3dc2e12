/** The device authorization grant (RFC 8628). */
package dev.keyway.connector.device;
