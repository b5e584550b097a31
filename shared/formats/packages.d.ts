// The parts of elfy and macho that we use. Neither ships types.

declare module 'elfy' {
  export interface Header {
    class: '32' | '64';
    endian: 'lsb' | 'msb';
    type?: string;
    shoff: number;
    shentsize: number;
    shnum: number;
    shstrndx: number;
  }
  export interface Section {
    name: number;
    type: string | number;
    flags: Partial<Record<'alloc' | 'execinstr' | 'write', true>>;
    off: number;
    size: number;
    link: number;
    info: number;
  }
  const elfy: {
    Parser: new () => {
      parseHeader(bytes: Buffer): Header;
      parseSection(entry: Buffer, header: Header, file: Buffer): Section;
    };
  };
  export default elfy;
}

declare module 'macho' {
  export interface Segment {
    sections: { sectname: string; segname: string; offset: number; size: number }[];
  }
  const macho: {
    Parser: new () => {
      setEndian(order: 'le' | 'be'): void;
      parseSegmentCmd(type: 'segment' | 'segment_64', body: Buffer, file: Buffer): Segment;
    };
  };
  export default macho;
}
