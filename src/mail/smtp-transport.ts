import type { Transporter } from 'nodemailer';
import { type SmtpConfig, smtpSecurityOf } from '../config/mail-schema.ts';
import { SECOND } from '../time.ts';

export async function smtpTransport(smtp: SmtpConfig): Promise<Transporter> {
  const { createTransport } = await import('nodemailer');
  const security = smtpSecurityOf(smtp);
  return createTransport({
    host: smtp.host,
    port: smtp.port,
    secure: security === 'tls',
    requireTLS: security === 'starttls',
    ignoreTLS: security === 'none',
    auth: smtp.username ? { user: smtp.username, pass: smtp.password } : undefined,
    connectionTimeout: 10 * SECOND,
    greetingTimeout: 10 * SECOND,
    socketTimeout: 20 * SECOND,
    disableFileAccess: true,
    disableUrlAccess: true,
  });
}
